// How the dongle describes itself to a USB host: a serial port of the standard class (CDC ACM).
#include "usb_descriptors.h"

#include "pinout.h"
#include "text.h"
#include "usb_controller.h"

enum { DEVICE = 1, CONFIGURATION, STRING, INTERFACE, ENDPOINT, ASSOCIATION = 11, CLASS_SPECIFIC = 0x24 };
enum { LANGUAGES, MANUFACTURER, PRODUCT, SERIAL_NUMBER, INTERFACE_NAME, BOARD_AND_PINS, STRING_COUNT };

#define U16(value) (uint8_t)(value), (uint8_t)((value) >> 8)
#define CDC_ACM 2, 2, 0 // Class, subclass, and no AT commands.
#define CDC_DATA 10, 0, 0
#define CONFIGURATION_SIZE 75
#define MAX_STRING_LENGTH 63

// clang-format off
static const uint8_t device[] = {
    18, DEVICE, U16(0x0200),
    0xef, 2, 1,             // The class is that of the association below.
    USB_PACKET_SIZE, U16(USB_VID), U16(USB_PID),
    U16(0x0101),            // The release of these descriptors, which Windows caches.
    MANUFACTURER, PRODUCT, SERIAL_NUMBER, 1,
};

static const uint8_t configuration[] = {
    9, CONFIGURATION, U16(CONFIGURATION_SIZE), USB_INTERFACE_COUNT, USB_CONFIGURATION_VALUE, BOARD_AND_PINS,
    0x80, 100 / 2,          // Powered by the bus, 100 mA.
    8, ASSOCIATION, USB_CONTROL_INTERFACE, USB_INTERFACE_COUNT, CDC_ACM, 0,

    9, INTERFACE, USB_CONTROL_INTERFACE, 0, 1, CDC_ACM, INTERFACE_NAME,
    5, CLASS_SPECIFIC, 0, U16(0x0120),                                  // CDC 1.2.
    5, CLASS_SPECIFIC, 1, 0, USB_DATA_INTERFACE,                        // No call management.
    4, CLASS_SPECIFIC, 2, 2,                                            // Takes line coding and state.
    5, CLASS_SPECIFIC, 6, USB_CONTROL_INTERFACE, USB_DATA_INTERFACE,    // The two belong together.
    7, ENDPOINT, ENDPOINT_ADDRESS(NOTIFY_IN), INTERRUPT, U16(16), 255,  // Required, but never used.

    9, INTERFACE, USB_DATA_INTERFACE, 0, 2, CDC_DATA, 0,
    7, ENDPOINT, ENDPOINT_ADDRESS(DATA_OUT), BULK, U16(USB_PACKET_SIZE), 0,
    7, ENDPOINT, ENDPOINT_ADDRESS(DATA_IN), BULK, U16(USB_PACKET_SIZE), 0,
};
// clang-format on
_Static_assert(sizeof configuration == CONFIGURATION_SIZE, "CONFIGURATION_SIZE is out of date");

static const uint8_t us_english_only[] = {4, STRING, U16(0x0409)};

// The first three make the name under /dev/serial/by-id, so none of them may hold the version.
static const char *strings[STRING_COUNT] = {
    [MANUFACTURER] = "pixelwire",
    [PRODUCT] = "pixelwire dongle",
    [INTERFACE_NAME] = "pixelwire firmware " FIRMWARE_VERSION,
};

// The configuration's name is as in "plasma2040 15". A host can read that without opening the port.
void usb_describe(const char *serial_number) {
    static char board_and_pins[PINOUT_NAME_SIZE + PINOUT_PINS_TEXT_SIZE];
    append_pins(append(append(board_and_pins, pinout.name), pinout.port_count ? " " : ""));
    strings[BOARD_AND_PINS] = board_and_pins;
    strings[SERIAL_NUMBER] = serial_number;
}

static const uint8_t *string_descriptor(const char *text) {
    static uint8_t descriptor[2 + 2 * MAX_STRING_LENGTH] = {0, STRING};
    uint8_t length = 2;
    while (*text && length < sizeof descriptor) {
        descriptor[length++] = (uint8_t)*text++;
        descriptor[length++] = 0;
    }
    descriptor[0] = length;
    return descriptor;
}

const uint8_t *usb_descriptor(uint8_t type, uint8_t index, size_t *length) {
    if (type == CONFIGURATION && index == 0) {
        *length = sizeof configuration;
        return configuration;
    }
    const uint8_t *descriptor;
    if (type == DEVICE)
        descriptor = device;
    else if (type == STRING && index < STRING_COUNT)
        descriptor = index == LANGUAGES ? us_english_only : string_descriptor(strings[index]);
    else
        return NULL;
    *length = descriptor[0];
    return descriptor;
}
