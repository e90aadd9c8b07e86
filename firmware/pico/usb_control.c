// The requests that a USB host sends to endpoint 0.
#include "usb_control.h"

#include "registers.h"
#include "usb_controller.h"
#include "usb_descriptors.h"

// A request's first two bytes: direction, kind and recipient, then its number.
#define REQUEST(type, number) ((type) | (number) << 8)
enum {
    GET_DEVICE_STATUS = REQUEST(0x80, 0),
    GET_INTERFACE_STATUS = REQUEST(0x81, 0),
    GET_ENDPOINT_STATUS = REQUEST(0x82, 0),
    CLEAR_ENDPOINT_FEATURE = REQUEST(0x02, 1),
    SET_ENDPOINT_FEATURE = REQUEST(0x02, 3),
    SET_ADDRESS = REQUEST(0x00, 5),
    GET_DESCRIPTOR = REQUEST(0x80, 6),
    GET_CONFIGURATION = REQUEST(0x80, 8),
    SET_CONFIGURATION = REQUEST(0x00, 9),
    GET_INTERFACE = REQUEST(0x81, 10),
    SET_INTERFACE = REQUEST(0x01, 11),
    SET_LINE_CODING = REQUEST(0x21, 0x20),
    GET_LINE_CODING = REQUEST(0xa1, 0x21),
    SET_LINE_STATE = REQUEST(0x21, 0x22),
};
#define FEATURE_HALT 0
#define MAX_ADDRESS 127
#define LINE_CODING_SIZE 7

static union {
    uint8_t bytes[USB_SETUP_SIZE];
    struct {
        uint16_t request, value, index, length;
    };
} setup;

static enum { IDLE, SENDING_DATA, RECEIVING_DATA, SENDING_STATUS } stage;
static const uint8_t *unsent;
static size_t unsent_length;
static bool short_packet_due;

static uint8_t configuration;

// It means nothing here, but hosts expect to read back what they set. 115200 baud, 8N1.
static uint8_t line_coding[LINE_CODING_SIZE] = {0x00, 0xc2, 0x01, 0x00, 0, 0, 8};

// This and the other functions that take a request return false to refuse it.
static bool send_status(void) {
    stage = SENDING_STATUS;
    endpoint_send(CONTROL_IN, NULL, 0);
    return true;
}

static void send_next_packet(void) {
    size_t length = unsent_length < USB_PACKET_SIZE ? unsent_length : USB_PACKET_SIZE;
    endpoint_send(CONTROL_IN, unsent, length);
    unsent += length;
    unsent_length -= length;
    if (length < USB_PACKET_SIZE)
        short_packet_due = false;
}

static bool send_data(const uint8_t *data, size_t length) {
    if (setup.length == 0)
        return send_status();
    stage = SENDING_DATA;
    unsent = data;
    unsent_length = length < setup.length ? length : setup.length;
    short_packet_due = length < setup.length; // Nothing else tells the host that no more is coming.
    send_next_packet();
    return true;
}

static bool send_number(uint8_t number, size_t size) {
    static uint8_t bytes[2];
    bytes[0] = number;
    return send_data(bytes, size);
}

static void open_endpoint(enum endpoint endpoint) {
    endpoint_open(endpoint, endpoint == NOTIFY_IN ? INTERRUPT : BULK);
}

static const enum endpoint serial_endpoints[] = {NOTIFY_IN, DATA_IN, DATA_OUT};
#define SERIAL_ENDPOINT_COUNT (sizeof serial_endpoints / sizeof *serial_endpoints)

static void configure(uint8_t value) {
    configuration = value;
    for (size_t i = 0; i < SERIAL_ENDPOINT_COUNT; i++)
        (value ? open_endpoint : endpoint_close)(serial_endpoints[i]);
}

// Each interface has one setting. Choosing it again restarts that interface's endpoints (USB 2.0, 9.1.1.5).
static bool set_interface(void) {
    if (setup.value != 0)
        return false;
    if (setup.index == USB_CONTROL_INTERFACE) {
        open_endpoint(NOTIFY_IN);
    } else {
        open_endpoint(DATA_IN);
        open_endpoint(DATA_OUT);
    }
    return send_status();
}

static bool endpoint_request(void) {
    if (setup.index == ENDPOINT_ADDRESS(CONTROL_IN) || setup.index == ENDPOINT_ADDRESS(CONTROL_OUT))
        return setup.request == GET_ENDPOINT_STATUS
                   ? send_number(0, 2)
                   : setup.request == CLEAR_ENDPOINT_FEATURE && send_status();
    for (size_t i = 0; configuration && i < SERIAL_ENDPOINT_COUNT; i++) {
        enum endpoint endpoint = serial_endpoints[i];
        if (setup.index != ENDPOINT_ADDRESS(endpoint))
            continue;
        if (setup.request == GET_ENDPOINT_STATUS)
            return send_number(endpoint_is_halted(endpoint), 2);
        if (setup.value != FEATURE_HALT)
            return false;
        (setup.request == SET_ENDPOINT_FEATURE ? endpoint_halt : open_endpoint)(endpoint);
        return send_status();
    }
    return false;
}

static bool get_descriptor(void) {
    size_t length;
    const uint8_t *descriptor = usb_descriptor(setup.value >> 8, setup.value & 0xff, &length);
    return descriptor && send_data(descriptor, length);
}

static bool take_request(void) {
    bool interface_exists = configuration && setup.index < USB_INTERFACE_COUNT;
    switch (setup.request) {
    case GET_DEVICE_STATUS:
        return send_number(0, 2);
    case GET_INTERFACE_STATUS:
        return interface_exists && send_number(0, 2);
    case GET_ENDPOINT_STATUS:
    case CLEAR_ENDPOINT_FEATURE:
    case SET_ENDPOINT_FEATURE:
        return endpoint_request();
    case SET_ADDRESS:
        return setup.value <= MAX_ADDRESS && send_status();
    case GET_DESCRIPTOR:
        return get_descriptor();
    case GET_CONFIGURATION:
        return send_number(configuration, 1);
    case SET_CONFIGURATION:
        if (setup.value > USB_CONFIGURATION_VALUE)
            return false;
        configure((uint8_t)setup.value);
        return send_status();
    case GET_INTERFACE:
        return interface_exists && send_number(0, 1);
    case SET_INTERFACE:
        return interface_exists && set_interface();
    case SET_LINE_CODING:
        if (setup.length == 0 || setup.length > USB_PACKET_SIZE)
            return false;
        stage = RECEIVING_DATA;
        endpoint_expect(CONTROL_OUT);
        return true;
    case GET_LINE_CODING:
        return send_data(line_coding, LINE_CODING_SIZE);
    case SET_LINE_STATE:
        return send_status();
    default:
        return false;
    }
}

static void packet_sent(void) {
    if (stage == SENDING_DATA && (unsent_length || short_packet_due)) {
        send_next_packet();
        return;
    }
    if (stage == SENDING_DATA)
        endpoint_expect(CONTROL_OUT); // The host's status packet.
    else if (stage == SENDING_STATUS && setup.request == SET_ADDRESS)
        usb_set_address((uint8_t)setup.value); // The status packet still had to use the old address.
    stage = IDLE;
}

static void packet_received(void) {
    if (stage != RECEIVING_DATA)
        return;
    uint32_t packet[USB_PACKET_SIZE / 4];
    size_t length = endpoint_read(CONTROL_OUT, packet);
    for (size_t i = 0; i < length && i < LINE_CODING_SIZE; i++)
        line_coding[i] = ((const uint8_t *)packet)[i];
    send_status();
}

void usb_control_handle(uint32_t events) {
    if (events & USB_EVENT_BUS_RESET) {
        stage = IDLE;
        configure(0);
    }
    if (events & BIT(CONTROL_IN))
        packet_sent();
    if (events & BIT(CONTROL_OUT))
        packet_received();
    if (events & USB_EVENT_SETUP) {
        stage = IDLE;
        usb_begin_control(setup.bytes);
        if (!take_request())
            usb_stall_control();
    }
}

bool usb_is_configured(void) {
    return configuration != 0;
}
