// The eight ports. The link's view of them is in board.h.
#pragma once

#include <stdbool.h>

void ports_init(void);
void ports_poll(void);

// True if the pin belongs to a port that is busy.
bool ports_are_using(unsigned pin);
