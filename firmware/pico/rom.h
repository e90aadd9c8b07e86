// What the firmware does through the boot ROM. Each chip has a rom.c of its own.
#pragma once

#include <stdint.h>

// The number that tells this board from others.
uint64_t rom_read_id(void);

void rom_enter_bootsel(void);
