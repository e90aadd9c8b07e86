// Which pins this board uses. It is a block of the image, which `pixelwire firmware` rewrites.
#include "pinout.h"

#include "crc32.h"
#include "text.h"

#define VERSION 1
#define PIN_COUNT 30

_Static_assert(sizeof pinout == 40, "the layout is a stored format");
_Static_assert(LED_PIN < 2 || (LED_PIN > 9 && LED_PIN < PIN_COUNT), "LED_PIN must be a GPIO of no port");

// `used` keeps the compiler from building these values into the code. make_uf2.py adds the CRC.
__attribute__((used)) struct pinout pinout = {
    .magic = "PWPINOUT",
    .version = VERSION,
    .port_count = PORT_COUNT,
    .led_pin = LED_PIN,
    .pins = {2, 3, 4, 5, 6, 7, 8, 9},
    .name = BOARD_NAME,
};

// False if there is no such pin, or if it is taken.
static bool take(uint32_t *taken, uint8_t pin) {
    if (pin >= PIN_COUNT || *taken & 1u << pin)
        return false;
    *taken |= 1u << pin;
    return true;
}

static bool pins_are_sound(void) {
    uint32_t taken = 0;
    if (pinout.port_count == 0 || pinout.port_count > PORT_COUNT)
        return false;
    for (unsigned port = 0; port < pinout.port_count; port++) {
        if (!take(&taken, pinout.pins[port]))
            return false;
    }
    return pinout.led_pin == NO_LED || take(&taken, pinout.led_pin);
}

// It goes into JSON as it is.
static bool name_is_sound(void) {
    for (size_t i = 0; i < PINOUT_NAME_SIZE; i++) {
        char letter = pinout.name[i];
        if (!(('a' <= letter && letter <= 'z') || ('0' <= letter && letter <= '9') || letter == '-'))
            return i > 0 && letter == '\0';
    }
    return false;
}

void pinout_check(void) {
    crc32_init();
    bool intact = pinout.crc == crc32_update(0, (const uint8_t *)&pinout, offsetof(struct pinout, crc));
    if (intact && pinout.version == VERSION && pins_are_sound() && name_is_sound())
        return;
    pinout.port_count = 0;
    pinout.led_pin = NO_LED;
    pinout.led_inverted = false;
    append(pinout.name, "damaged");
}

char *append_pins(char *end) {
    for (unsigned port = 0; port < pinout.port_count; port++)
        end = append_number(append(end, port ? "," : ""), pinout.pins[port]);
    return end;
}
