// Runs the link protocol on the host against seeded random input: fuzz_link SEED ROUNDS.
//
// The board here aborts if the link breaks a promise of board.h. Each round sends one message, which may
// be damaged or senseless, and then a good frame, which must show. Some rounds then fall silent.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "crc32.h"
#include "link.h"

enum { CONFIGURE = 2, FRAME = 3, BOOTSEL = 0x10, FAILSAFE = 0x11, ACK = 0x80 };
enum { HEADER_SIZE = 8, CRC_SIZE = 4, STATUS_COUNT = 6 };
enum { DARKEN = 1, REPEAT = 2 };
#define SILENCE_US 51000
#define RESEND_US 100000

static uint8_t wire[HEADER_SIZE + UINT16_MAX + CRC_SIZE], *const payload = wire + HEADER_SIZE;
static uint32_t now_us = UINT32_MAX - 1000000; // So that the clock wraps.

static struct {
    const uint8_t *data;
    size_t length;
    uint8_t copy[MAX_PORT_BYTES];
    bool configured;
} ports[PORT_COUNT];
static unsigned busy_polls, sends;
static uint8_t replies[512];
static size_t reply_length;
static bool host_reads = true;
static unsigned statuses[STATUS_COUNT];

static unsigned below(unsigned limit) {
    return (unsigned)rand() % limit;
}

bool ports_can_make(const struct port_timing *timing) {
    assert(0 < timing->t0h_ns && timing->t0h_ns < timing->t1h_ns && timing->t1h_ns < timing->period_ns);
    return timing->period_ns < 60000;
}

bool ports_busy(void) {
    return busy_polls > 0;
}

void port_configure(unsigned port, const struct port_timing *timing) {
    assert(port < PORT_COUNT && !ports[port].data && ports_can_make(timing));
    ports[port].configured = true;
}

void port_send(unsigned port, const uint8_t *data, size_t length) {
    assert(port < PORT_COUNT && ports[port].configured && !ports[port].data);
    assert(0 < length && length <= MAX_PORT_BYTES);
    ports[port].data = data;
    ports[port].length = length;
    memcpy(ports[port].copy, data, length);
    busy_polls = 1 + below(200);
    sends++;
}

size_t serial_room(void) {
    return host_reads ? sizeof replies - reply_length : 0;
}

void serial_write(const uint8_t *data, size_t length) {
    assert(length <= serial_room());
    memcpy(replies + reply_length, data, length);
    reply_length += length;
}

void board_request_bootsel(void) {
    assert(!ports_busy());
}

static void run_ports(void) {
    if (busy_polls == 0 || --busy_polls > 0)
        return;
    for (unsigned port = 0; port < PORT_COUNT; port++) {
        assert(!ports[port].data || memcmp(ports[port].data, ports[port].copy, ports[port].length) == 0);
        ports[port].data = NULL;
    }
}

static size_t poll(const uint8_t *data, size_t length) {
    run_ports();
    size_t taken = link_poll(data, length, now_us++);
    assert(taken <= length);
    if (reply_length && replies[2] == ACK) {
        assert(replies[HEADER_SIZE] < STATUS_COUNT);
        statuses[replies[HEADER_SIZE]]++;
    }
    reply_length = 0;
    return taken;
}

// Each piece is a block of its own on the heap, so that the sanitizer sees a read beyond it.
static void send(size_t length) {
    for (size_t at = 0; at < length;) {
        size_t size = 1 + below(length - at < 200 ? length - at : 200);
        uint8_t *piece = memcpy(malloc(size), wire + at, size);
        at += poll(piece, size);
        free(piece);
    }
}

static void settle(void) {
    while (ports_busy())
        poll(NULL, 0);
    poll(NULL, 0);
}

static uint8_t *put(uint8_t *at, uint32_t value, size_t size) {
    while (size--) {
        *at++ = (uint8_t)value;
        value >>= 8;
    }
    return at;
}

static uint8_t *put_noise(uint8_t *at, size_t length) {
    while (length--)
        *at++ = below(4) ? (uint8_t)rand() : "PW"[below(2)];
    return at;
}

// Puts a good header and CRC round the payload, and returns the whole length.
static size_t seal(uint8_t type, size_t length) {
    uint8_t *check = put(put(put(put(wire, 'P' | 'W' << 8, 2), type, 1), rand(), 1), length, 2);
    put(check, crc32_update(0, wire, check - wire), 2);
    return put(payload + length, crc32_update(0, payload, length), CRC_SIZE) - wire;
}

static size_t make_configure(unsigned count) {
    uint8_t *at = payload;
    while (count--)
        at = put(put(put(put(put(at, 320, 2), 880, 2), 1208, 2), rand(), 2), rand(), 2);
    return at - payload;
}

static size_t make_frame(unsigned count) {
    uint8_t *at = put(put(payload, 0, 1), count, 1);
    size_t total = 0;
    for (bool huge = below(40) == 0; count--;) {
        size_t bytes = huge ? MAX_PORT_BYTES - 1 + below(9) / 4 : below(40);
        at = put(at, bytes, 2);
        total += bytes;
    }
    return put_noise(at, total) - payload;
}

static size_t make_failsafe(unsigned count) {
    uint8_t *at = put(payload, below(45), 2);
    while (count--)
        at = put(put(put(at, rand(), 2), below(9) ? below(20) : UINT16_MAX, 2),
                 below(9) ? below(20) : UINT16_MAX, 2);
    return at - payload;
}

static void send_something_odd(void) {
    uint8_t type = below(2)   ? CONFIGURE + below(2)
                   : below(3) ? below(18)
                   : below(2) ? FAILSAFE
                              : (unsigned)rand();
    size_t length = type == CONFIGURE  ? make_configure(below(10))
                    : type == FRAME    ? make_frame(below(10))
                    : type == FAILSAFE ? make_failsafe(below(10))
                                       : (size_t)(put_noise(payload, below(3)) - payload);
    if (length && below(3) == 0) // Wrong, but under a good CRC.
        payload[below(length < 20 ? length : 20)] = (uint8_t)rand();
    if (below(8) == 0)
        length = below(50) ? below(length + 3) : below(UINT16_MAX + 1);
    length = seal(type, length);

    bool damaged = below(3) == 0;
    if (damaged && below(2))
        wire[below(length)] ^= 1 << below(8);
    else if (damaged)
        length = below(2) ? below(length) : (size_t)(put_noise(wire, below(300)) - wire);
    unsigned before = sends;
    send(length);
    settle();
    assert(!damaged || sends == before);
}

static void send_good_frame(void) {
    now_us += SILENCE_US + below(2) * 5 * RESEND_US; // An odd FAILSAFE may fire.
    send(seal(CONFIGURE, make_configure(1 + below(PORT_COUNT))));
    size_t bytes = 1 + below(100);
    uint8_t *data = put(put(put(payload, 0, 1), 1, 1), bytes, 2);
    send(seal(FRAME, put_noise(data, bytes) - payload));
    poll(NULL, 0); // The ports stay busy with it while the next message arrives.
    assert(ports[0].data && ports[0].length == bytes && memcmp(ports[0].copy, data, bytes) == 0);
}

static unsigned get(const uint8_t *at) {
    return at[0] | at[1] << 8;
}

// Every 100 ms, each port must send what the protocol's table says, and nothing otherwise.
static void fall_silent(void) {
    static uint8_t lit[PORT_COUNT][MAX_PORT_BYTES];
    size_t lengths[PORT_COUNT];
    uint8_t settings[2 + 6 * PORT_COUNT] = {0};
    send(seal(CONFIGURE, make_configure(PORT_COUNT)));
    settle();
    unsigned before = statuses[0];
    send(seal(FRAME, make_frame(below(PORT_COUNT + 1))));
    poll(NULL, 0);
    if (statuses[0] == before)
        return; // It was too long.
    for (unsigned port = 0; port < PORT_COUNT; port++) {
        lengths[port] = ports[port].data ? ports[port].length : 0;
        memcpy(lit[port], ports[port].copy, lengths[port]);
    }
    size_t length = make_failsafe(1 + below(PORT_COUNT));
    memcpy(settings, payload, length);
    send(seal(FAILSAFE, length));
    settle();

    host_reads = below(2);
    send(seal(0x7f, put_noise(payload, 300) - payload)); // It must not touch the frame that is kept.
    settle();
    for (unsigned silent_ms = 100; silent_ms <= 500; silent_ms += 100) {
        now_us += RESEND_US;
        poll(NULL, 0);
        for (unsigned port = 0; port < PORT_COUNT; port++) {
            const uint8_t *rule = settings + 2 + 6 * port;
            bool dark = rule[0] & DARKEN && silent_ms >= 10 * get(settings);
            size_t due = dark || rule[0] & REPEAT ? lengths[port] : 0;
            assert((ports[port].data ? ports[port].length : 0) == due);
            for (size_t i = 0; i < due; i++) {
                bool is_pixel = i >= get(rule + 2) && due - i > get(rule + 4);
                assert(ports[port].copy[i] == (dark && is_pixel ? 0 : lit[port][i]));
            }
        }
        settle();
    }
    host_reads = true;
    settle();

    for (int i = 0; i < 2; i++) { // The second time, the ports may still be busy.
        now_us += RESEND_US;
        poll(NULL, 0);
    }
    send(below(2) ? seal(BOOTSEL, 0) : seal(CONFIGURE, make_configure(PORT_COUNT))); // Either turns it off.
    settle();
    now_us += 5 * RESEND_US;
    poll(NULL, 0);
    assert(!ports_busy());
}

int main(int count, char **arguments) {
    assert(count == 3);
    srand(atoi(arguments[1]));
    link_init("an-id-that-is-longer-than-the-32-characters-allowed");
    for (int round = atoi(arguments[2]); round > 0; round--) {
        send_something_odd();
        send_good_frame();
        if (below(8) == 0)
            fall_silent();
    }
    for (int status = 0; status < STATUS_COUNT; status++)
        printf("%u\n", statuses[status]);
}
