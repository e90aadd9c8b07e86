// The USB serial port's two streams of bytes. The link's view of the outgoing one is in board.h.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Deals with whatever the host has done. Call it every few microseconds.
void usb_serial_poll(void);

// Offers the host the next packet of what has been written.
void usb_serial_flush(void);

// The next bytes that are not yet consumed. The host is kept waiting once a few packets pile up.
const uint8_t *usb_serial_peek(size_t *length);
void usb_serial_consume(size_t length);
