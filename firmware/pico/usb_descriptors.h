// How the dongle describes itself to a USB host: a serial port of the standard class (CDC ACM).
#pragma once

#include <stddef.h>
#include <stdint.h>

#define USB_CONFIGURATION_VALUE 1
enum { USB_CONTROL_INTERFACE, USB_DATA_INTERFACE, USB_INTERFACE_COUNT };

// Makes the strings that depend on the board. Keeps the pointer.
void usb_describe(const char *serial_number);

// NULL if there is no such descriptor. The bytes last until the next call.
const uint8_t *usb_descriptor(uint8_t type, uint8_t index, size_t *length);
