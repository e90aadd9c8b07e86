// Restarts the board if the main loop stops.
#include "watchdog.h"

#include "registers.h"

#define TIMEOUT_US 250000

#define WATCHDOG_CTRL REG(WATCHDOG + 0x0)
#define WATCHDOG_LOAD REG(WATCHDOG + 0x4)
#define WATCHDOG_ENABLE BIT(30)

#define PSM_WDSEL REG(PSM + 0x8)

void watchdog_start(void) {
    PSM_WDSEL = ALL_BUT_THE_OSCILLATORS;
    watchdog_feed();
    SET_BITS(WATCHDOG_CTRL, WATCHDOG_ENABLE);
}

void watchdog_feed(void) {
    WATCHDOG_LOAD = TIMEOUT_US * WATCHDOG_COUNTS_PER_US;
}
