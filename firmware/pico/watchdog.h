// Restarts the board if the main loop stops.
#pragma once

void watchdog_start(void);
void watchdog_feed(void);
