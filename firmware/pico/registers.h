// Register access, and the registers that more than one file uses.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BIT(n) (1u << (n))
#define REG(address) (*(volatile uint32_t *)(address))

// Aliases that change only the bits written. SIO, SSI and the USB RAM have none.
#define SET_BITS(reg, bits) (REG((uintptr_t)(&(reg)) + 0x2000) = (bits))
#define CLEAR_BITS(reg, bits) (REG((uintptr_t)(&(reg)) + 0x3000) = (bits))

#include "chip.h" // From the folder of the chip that is being built for.

#define RESETS_RESET REG(RESETS + 0x0)
#define RESETS_DONE REG(RESETS + 0x8)

#define GPIO_CTRL(pin) REG(IO_BANK0 + 4 + 8 * (pin))
#define GPIO_FUNCTION_SIO 5
#define GPIO_FUNCTION_PIO(block) (6 + (block))
#define PAD(pin) REG(PADS_BANK0 + 4 + 4 * (pin))

#define TIMER_RAW_LOW REG(TIMER + 0x28)

// Wraps after 71 minutes, so compare differences only.
static inline uint32_t time_us(void) {
    return TIMER_RAW_LOW;
}

// The pad is let go last, so that it shows nothing but the function's level.
static inline void connect_pin(unsigned pin, uint32_t control) {
    GPIO_CTRL(pin) = control;
    CLEAR_BITS(PAD(pin), PAD_ISOLATED);
}

static inline void restart_blocks(uint32_t blocks) {
    SET_BITS(RESETS_RESET, blocks);
    CLEAR_BITS(RESETS_RESET, blocks);
    while ((RESETS_DONE & blocks) != blocks) {
    }
}
