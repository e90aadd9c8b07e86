// Where the RP2040 differs from the RP2350: addresses, bits and errata.
#pragma once

#define CLOCKS 0x40008000
#define RESETS 0x4000c000
#define PSM 0x40010000
#define IO_BANK0 0x40014000
#define PADS_BANK0 0x4001c000
#define XOSC 0x40024000
#define PLL_SYS 0x40028000
#define PLL_USB 0x4002c000
#define TIMER 0x40054000
#define WATCHDOG 0x40058000

#define BLOCK_DMA BIT(2)
#define BLOCK_IO_BANK0 BIT(5)
#define BLOCK_PADS_BANK0 BIT(8)
#define BLOCK_PIO0 BIT(10)
#define BLOCK_PIO1 BIT(11)
#define BLOCK_PLL_SYS BIT(12)
#define BLOCK_PLL_USB BIT(13)
#define BLOCK_SYSINFO BIT(19)
#define BLOCK_TIMER BIT(21)
#define BLOCK_USB BIT(24)

#define CLK_USB (CLOCKS + 0x54)
#define CLK_RESUS_CTRL REG(CLOCKS + 0x78)
#define CLK_UNDIVIDED BIT(8)

#define WATCHDOG_COUNTS_PER_US 2 // Erratum RP2040-E1.
#define ALL_BUT_THE_OSCILLATORS 0x1fffc

#define GPIO_OUTPUT_INVERTED BIT(8)
#define PAD_ISOLATED 0 // These pads never are.
#define SIO_OUT_SET REG(0xd0000014)
#define SIO_OUT_CLEAR REG(0xd0000018)
#define SIO_OUTPUT_ENABLE_SET REG(0xd0000024)

#define DMA_CHAIN_TO(channel) ((channel) << 11)
#define DMA_PACED_BY(request) ((request) << 15)
#define DMA_BUSY BIT(24)

#define CHIP_REVISION (REG(0x40000000) >> 28)
#define REVISION_B2 2
#define HAS_ERRATUM_E5 (CHIP_REVISION < REVISION_B2)

#define TICK REG(WATCHDOG + 0x2c)
#define TICK_ENABLE BIT(9)

// One generator serves the timer and the watchdog.
static inline void start_ticks(uint32_t cycles) {
    TICK = TICK_ENABLE | cycles;
}
