// Where the RP2350 differs from the RP2040: addresses, bits and errata.
#pragma once

#define CLOCKS 0x40010000
#define PSM 0x40018000
#define RESETS 0x40020000
#define IO_BANK0 0x40028000
#define PADS_BANK0 0x40038000
#define XOSC 0x40048000
#define PLL_SYS 0x40050000
#define PLL_USB 0x40058000
#define TIMER 0x400b0000
#define WATCHDOG 0x400d8000
#define TICKS 0x40108000

#define BLOCK_DMA BIT(2)
#define BLOCK_IO_BANK0 BIT(6)
#define BLOCK_PADS_BANK0 BIT(9)
#define BLOCK_PIO0 BIT(11)
#define BLOCK_PIO1 BIT(12)
#define BLOCK_PLL_SYS BIT(14)
#define BLOCK_PLL_USB BIT(15)
#define BLOCK_SYSCFG BIT(20)
#define BLOCK_SYSINFO BIT(21)
#define BLOCK_TIMER BIT(23)
#define BLOCK_USB BIT(28)

#define CLK_USB (CLOCKS + 0x60)
#define CLK_RESUS_CTRL REG(CLOCKS + 0x84)
#define CLK_UNDIVIDED BIT(16)

#define WATCHDOG_COUNTS_PER_US 1
#define ALL_BUT_THE_OSCILLATORS 0x1fffff3

#define GPIO_OUTPUT_INVERTED BIT(12)
#define PAD_ISOLATED BIT(8)
#define SIO_OUT_SET REG(0xd0000018)
#define SIO_OUT_CLEAR REG(0xd0000020)
#define SIO_OUTPUT_ENABLE_SET REG(0xd0000038)

#define DMA_CHAIN_TO(channel) ((channel) << 13)
#define DMA_PACED_BY(request) ((request) << 17)
#define DMA_BUSY BIT(26)

#define HAS_ERRATUM_E5 false

#define TICK_CTRL(user) REG(TICKS + 12 * (user))
#define TICK_CYCLES(user) REG(TICKS + 12 * (user) + 4)
#define TICK_ENABLE BIT(0)
enum { TICK_FOR_TIMER = 2, TICK_FOR_WATCHDOG = 4 };

static inline void start_ticks(uint32_t cycles) {
    TICK_CYCLES(TICK_FOR_TIMER) = cycles;
    TICK_CTRL(TICK_FOR_TIMER) = TICK_ENABLE;
    TICK_CYCLES(TICK_FOR_WATCHDOG) = cycles;
    TICK_CTRL(TICK_FOR_WATCHDOG) = TICK_ENABLE;
}
