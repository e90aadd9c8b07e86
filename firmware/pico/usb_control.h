// The requests that a USB host sends to endpoint 0.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// `events` come from usb_take_events.
void usb_control_handle(uint32_t events);

bool usb_is_configured(void);
