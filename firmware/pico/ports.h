// The eight ports. The link's view of them is in board.h.
#pragma once

void ports_init(void);
void ports_poll(void);
