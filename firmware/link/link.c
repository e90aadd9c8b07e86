// The dongle's side of the link protocol (docs/dongle-protocol.md). It touches no hardware.
#include "link.h"

#include "board.h"
#include "crc32.h"
#include "failsafe.h"
#include "pinout.h"
#include "text.h"

enum type {
    HELLO = 0x01,
    CONFIGURE = 0x02,
    FRAME = 0x03,
    BOOTSEL = 0x10,
    FAILSAFE = 0x11,
    ACK = 0x80,
    INFO = 0x81,
};

enum status { DONE, BAD_CRC, BAD_LENGTH, NOT_CONFIGURED, UNKNOWN_TYPE, TIMING_IMPOSSIBLE };

// Where the fields lie in a header, in one port's part of CONFIGURE, in FRAME, and in FAILSAFE and its rules.
enum { HEADER_TYPE = 2, HEADER_SEQUENCE = 3, HEADER_LENGTH = 4, HEADER_CHECK = 6, HEADER_SIZE = 8 };
enum {
    TIMING_T0H = 0,
    TIMING_T1H = 2,
    TIMING_PERIOD = 4,
    TIMING_RESET = 6,
    TIMING_FLAGS = 8,
    TIMING_SIZE = 10
};
enum { FRAME_PORTS = 1, FRAME_COUNTS = 2 };
enum { FAILSAFE_TIME = 0, FAILSAFE_RULES = 2 };
enum { RULE_FLAGS = 0, RULE_HEAD = 2, RULE_TAIL = 4, RULE_SIZE = 6 };

#define MAGIC ('P' | 'W' << 8)
#define CRC_SIZE 4
#define COUNT_SIZE 2
#define FLAG_INVERTED 1
#define FLAG_DARKEN 1
#define FLAG_REPEAT 2
#define FAILSAFE_UNIT_US 10000u
#define SILENCE_US 50000
#define MAX_PAYLOAD (FRAME_COUNTS + PORT_COUNT * (COUNT_SIZE + MAX_PORT_BYTES))
_Static_assert(MAX_PAYLOAD <= UINT16_MAX, "the largest frame must fit the header's length");

#define QUOTE(text) #text
#define DECIMAL(number) QUOTE(number)
// clang-format off
#define INFO_START "{\"protocol\":1,\"firmware\":\"" FIRMWARE_VERSION "\",\"max_port_bytes\":" \
                   DECIMAL(MAX_PORT_BYTES) ",\"extensions\":[\"bootsel\",\"failsafe\"]"
// clang-format on
#define INFO_REST_SIZE 80 // The other keys, and the values that are not counted below.
#define MAX_INFO                                                                                             \
    (sizeof INFO_START + INFO_REST_SIZE + LINK_MAX_ID_LENGTH + PINOUT_NAME_SIZE + PINOUT_PINS_TEXT_SIZE)
#define MAX_REPLY (HEADER_SIZE + MAX_INFO + CRC_SIZE)

// The ports read one buffer while the next message, and its CRC, arrive in the other.
static uint8_t buffer_a[MAX_PAYLOAD + CRC_SIZE], buffer_b[MAX_PAYLOAD + CRC_SIZE];

static struct {
    enum { SEEKING_HEADER, READING_PAYLOAD, COMPLETE } stage;
    uint8_t header[HEADER_SIZE];
    uint8_t *payload;
    size_t length;   // Of the payload, as the header gives it.
    size_t received; // Of the header, then of the payload and its CRC.
    uint32_t crc;
    enum status fault; // Of a complete message. DONE if it has none.
    uint32_t last_byte_us;
} message;

static char info[MAX_INFO];
static size_t info_length;
static unsigned configured_ports;
static uint32_t frame_count;

static uint16_t get_u16(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static uint32_t get_u32(const uint8_t *bytes) {
    return get_u16(bytes) | (uint32_t)get_u16(bytes + 2) << 16;
}

static void put(uint8_t *bytes, uint32_t value, size_t size) {
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static void reply(enum type type, const uint8_t *payload, size_t length) {
    uint8_t header[HEADER_SIZE], crc[CRC_SIZE];
    put(header, MAGIC, HEADER_TYPE);
    header[HEADER_TYPE] = type;
    header[HEADER_SEQUENCE] = message.header[HEADER_SEQUENCE];
    put(header + HEADER_LENGTH, length, HEADER_CHECK - HEADER_LENGTH);
    put(header + HEADER_CHECK, crc32_update(0, header, HEADER_CHECK), HEADER_SIZE - HEADER_CHECK);
    put(crc, crc32_update(0, payload, length), CRC_SIZE);
    serial_write(header, HEADER_SIZE);
    serial_write(payload, length);
    serial_write(crc, CRC_SIZE);
}

static void acknowledge(enum status status) {
    reply(ACK, &(uint8_t){status}, 1);
}

static void write_info(const char *id) {
    char *end = append(info, INFO_START ",\"id\":\"");
    for (size_t i = 0; i < LINK_MAX_ID_LENGTH && id[i]; i++)
        *end++ = id[i];
    end = append_number(append(end, "\",\"ports\":"), pinout.port_count);
    end = append(append(end, ",\"board\":\""), pinout.name);
    end = append_pins(append(end, "\",\"pins\":["));
    end = append(end, "],\"led\":");
    end = pinout.led_pin == NO_LED ? append(end, "null") : append_number(end, pinout.led_pin);
    end = append(append(end, ",\"led_inverted\":"), pinout.led_inverted ? "true}" : "false}");
    info_length = (size_t)(end - info);
}

static struct port_timing timing_of(unsigned port) {
    const uint8_t *fields = message.payload + port * TIMING_SIZE;
    return (struct port_timing){
        .t0h_ns = get_u16(fields + TIMING_T0H),
        .t1h_ns = get_u16(fields + TIMING_T1H),
        .period_ns = get_u16(fields + TIMING_PERIOD),
        .reset_us = get_u16(fields + TIMING_RESET),
        .inverted = get_u16(fields + TIMING_FLAGS) & FLAG_INVERTED,
    };
}

static enum status configure(void) {
    unsigned ports = message.length / TIMING_SIZE;
    if (ports == 0 || ports > pinout.port_count || message.length % TIMING_SIZE)
        return BAD_LENGTH;
    for (unsigned port = 0; port < ports; port++) {
        struct port_timing timing = timing_of(port);
        bool ordered = 0 < timing.t0h_ns && timing.t0h_ns < timing.t1h_ns && timing.t1h_ns < timing.period_ns;
        if (!ordered || !ports_can_make(&timing))
            return TIMING_IMPOSSIBLE;
    }
    for (unsigned port = 0; port < ports; port++) {
        struct port_timing timing = timing_of(port);
        port_configure(port, &timing);
    }
    configured_ports = ports;
    failsafe_stop();
    return DONE;
}

static size_t count_of(unsigned port) {
    return get_u16(message.payload + FRAME_COUNTS + port * COUNT_SIZE);
}

static enum status check_frame(void) {
    if (message.length < FRAME_COUNTS)
        return BAD_LENGTH;
    unsigned ports = message.payload[FRAME_PORTS];
    size_t length = FRAME_COUNTS + ports * COUNT_SIZE;
    if (ports > pinout.port_count || length > message.length)
        return BAD_LENGTH;
    enum status status = configured_ports ? DONE : NOT_CONFIGURED;
    for (unsigned port = 0; port < ports; port++) {
        if (count_of(port) > MAX_PORT_BYTES)
            return BAD_LENGTH;
        if (count_of(port) && port >= configured_ports)
            status = NOT_CONFIGURED;
        length += count_of(port);
    }
    return length == message.length ? status : BAD_LENGTH;
}

static enum status frame(uint32_t now_us) {
    enum status status = check_frame();
    if (status != DONE)
        return status;
    unsigned ports = message.payload[FRAME_PORTS];
    uint8_t *data = message.payload + FRAME_COUNTS + ports * COUNT_SIZE;
    for (unsigned port = 0; port < PORT_COUNT; port++) {
        size_t count = port < ports ? count_of(port) : 0;
        if (count)
            port_send(port, data, count);
        failsafe_keep(port, data, count);
        data += count;
    }
    failsafe_postpone(now_us);
    message.payload = message.payload == buffer_a ? buffer_b : buffer_a;
    frame_count++;
    return DONE;
}

static struct failsafe_rule rule_of(unsigned port) {
    const uint8_t *fields = message.payload + FAILSAFE_RULES + port * RULE_SIZE;
    return (struct failsafe_rule){
        .head_bytes = get_u16(fields + RULE_HEAD),
        .tail_bytes = get_u16(fields + RULE_TAIL),
        .darken = get_u16(fields + RULE_FLAGS) & FLAG_DARKEN,
        .repeat = get_u16(fields + RULE_FLAGS) & FLAG_REPEAT,
    };
}

static enum status failsafe(uint32_t now_us) {
    unsigned ports = message.length / RULE_SIZE;
    if (ports == 0 || ports > pinout.port_count || message.length != FAILSAFE_RULES + ports * RULE_SIZE)
        return BAD_LENGTH;
    if (ports > configured_ports)
        return NOT_CONFIGURED;
    for (unsigned port = 0; port < ports; port++)
        failsafe_set_rule(port, rule_of(port));
    failsafe_start(ports, get_u16(message.payload + FAILSAFE_TIME) * FAILSAFE_UNIT_US, now_us);
    return DONE;
}

static enum status bootsel(void) {
    if (message.length)
        return BAD_LENGTH;
    failsafe_stop();
    board_request_bootsel();
    return DONE;
}

static void obey(uint32_t now_us) {
    switch (message.header[HEADER_TYPE]) {
    case HELLO:
        reply(INFO, (const uint8_t *)info, info_length);
        break;
    case CONFIGURE:
        acknowledge(configure());
        break;
    case FRAME:
        acknowledge(frame(now_us));
        break;
    case FAILSAFE:
        acknowledge(failsafe(now_us));
        break;
    case BOOTSEL:
        acknowledge(bootsel());
        break;
    case ACK:
    case INFO:
        break; // A terminal is echoing our replies. Answering them would never end.
    default:
        acknowledge(UNKNOWN_TYPE);
    }
}

// False if the message has to wait.
static bool handle_message(uint32_t now_us) {
    if (serial_room() < MAX_REPLY)
        return false;
    if (message.fault != DONE)
        acknowledge(message.fault);
    else if (message.header[HEADER_TYPE] == HELLO || !ports_busy())
        obey(now_us);
    else
        return false;
    return true;
}

static void complete(enum status fault) {
    message.stage = COMPLETE;
    message.fault = fault;
}

static bool header_is_good(void) {
    return get_u16(message.header) == MAGIC &&
           get_u16(message.header + HEADER_CHECK) == (uint16_t)crc32_update(0, message.header, HEADER_CHECK);
}

static size_t take_header_byte(uint8_t byte) {
    message.header[message.received++] = byte;
    if (message.received < HEADER_SIZE)
        return 1;
    if (header_is_good()) {
        message.length = get_u16(message.header + HEADER_LENGTH);
        message.stage = READING_PAYLOAD;
        message.received = 0;
        message.crc = 0;
        if (message.length > MAX_PAYLOAD)
            complete(BAD_LENGTH);
    } else {
        message.received--;
        for (size_t i = 0; i < message.received; i++)
            message.header[i] = message.header[i + 1];
    }
    return 1;
}

static size_t take_payload(const uint8_t *input, size_t length) {
    size_t total = message.length + CRC_SIZE;
    length = smaller(length, total - message.received);
    uint8_t *destination = message.payload + message.received;
    for (size_t i = 0; i < length; i++)
        destination[i] = input[i];
    // Summed as it arrives, because one pass over a whole frame would leave the USB unattended.
    if (message.received < message.length)
        message.crc = crc32_update(message.crc, input, smaller(length, message.length - message.received));
    message.received += length;
    if (message.received == total)
        complete(message.crc == get_u32(message.payload + message.length) ? DONE : BAD_CRC);
    return length;
}

static void seek_header(void) {
    message.stage = SEEKING_HEADER;
    message.received = 0;
}

void link_init(const char *id) {
    crc32_init();
    write_info(id);
    message.payload = buffer_a;
}

size_t link_poll(const uint8_t *input, size_t length, uint32_t now_us) {
    if (message.stage == COMPLETE && handle_message(now_us)) {
        seek_header();
        return 0;
    }
    failsafe_poll(now_us); // Even while a message waits for a host that reads no more replies.
    if (message.stage == COMPLETE)
        return 0;
    if (now_us - message.last_byte_us > SILENCE_US)
        seek_header();
    size_t taken = 0;
    while (taken < length && message.stage != COMPLETE) {
        taken += message.stage == SEEKING_HEADER ? take_header_byte(input[taken])
                                                 : take_payload(input + taken, length - taken);
        message.last_byte_us = now_us;
    }
    return taken;
}

uint32_t link_frame_count(void) {
    return frame_count;
}
