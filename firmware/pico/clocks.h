// The clocks: 125 MHz for the processor and the ports, 48 MHz for USB, and the microsecond tick.
#pragma once

#define SYSTEM_TICK_NS 8

void clocks_init(void);
