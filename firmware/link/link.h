// The dongle's side of the link protocol (docs/dongle-protocol.md). It touches no hardware.
#pragma once

#include <stddef.h>
#include <stdint.h>

#define LINK_MAX_ID_LENGTH 32

// `id` goes into INFO as it is, so it must need no escaping in JSON. Call pinout_check first.
void link_init(const char *id);

// Call often, with or without input. Returns the number of bytes taken: offer the others again.
// None are taken while a whole message waits for the ports, which is what holds the host back.
size_t link_poll(const uint8_t *input, size_t length, uint32_t now_us);

// Frames started so far.
uint32_t link_frame_count(void);
