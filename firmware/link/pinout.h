// Which pins this board uses. It is a block of the image, which `pixelwire firmware` rewrites.
//
// The layout is a stored format (docs/firmware.md). Another layout needs another version.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "board.h"

#define NO_LED 0xff
#define PINOUT_NAME_SIZE 16
#define PINOUT_PINS_TEXT_SIZE (3 * PORT_COUNT)

extern struct pinout {
    char magic[8];
    uint8_t version, port_count, led_pin, led_inverted;
    uint8_t pins[PORT_COUNT];
    char name[PINOUT_NAME_SIZE];
    uint32_t crc;
} pinout;

// Call before any pin is touched. A block that is damaged or senseless becomes one with no port and no LED.
void pinout_check(void);

// Writes the ports' pins as in "2,3,4". Like the functions of text.h, it returns the new end.
char *append_pins(char *end);
