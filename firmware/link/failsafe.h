// What the ports do when frames stop: go dark, or repeat. See FAILSAFE in docs/dongle-protocol.md.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct failsafe_rule {
    size_t head_bytes, tail_bytes; // Not pixels, so darkening leaves them alone.
    bool darken, repeat;
};

// A port's part of the newest frame, which may be empty. It is darkened where it lies.
void failsafe_keep(unsigned port, uint8_t *data, size_t length);

// The host has been heard, so the silence starts again.
void failsafe_postpone(uint32_t now_us);

// Give the rules of the first `port_count` ports, then start.
void failsafe_set_rule(unsigned port, struct failsafe_rule rule);
void failsafe_start(unsigned port_count, uint32_t dark_after_us, uint32_t now_us);
void failsafe_stop(void);

void failsafe_poll(uint32_t now_us);
