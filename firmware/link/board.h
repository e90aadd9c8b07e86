// What the link protocol needs from a board. To port the firmware, write these functions.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PORT_COUNT 8 // At most. The pinout may give fewer.
#define MAX_PORT_BYTES 6200

struct port_timing {
    uint16_t t0h_ns, t1h_ns, period_ns, reset_us;
    bool inverted;
};

// Asked only about timings with 0 < T0H < T1H < period.
bool ports_can_make(const struct port_timing *timing);

// True until every port has sent its last bit and held its reset time.
bool ports_busy(void);

// These two are called only for a port that is not busy. `data` stays untouched while it is.
void port_configure(unsigned port, const struct port_timing *timing);
void port_send(unsigned port, const uint8_t *data, size_t length);

// The way to the host. No write is longer than the room.
size_t serial_room(void);
void serial_write(const uint8_t *data, size_t length);

// Gives the reply time to leave, then enters the boot loader.
void board_request_bootsel(void);
