// The USB controller: the bus, the endpoints' buffers, and the chip's errata.
//
// Nothing here aborts an endpoint, because that does not work before revision B2 (erratum RP2040-E2).
#include "usb_controller.h"

#include "ports.h"
#include "registers.h"

#define USB(offset) REG(0x50110000 + (offset))
#define USB_ADDRESS USB(0x00)
#define USB_MAIN_CTRL USB(0x40)
#define USB_FRAME_NUMBER USB(0x48)
#define USB_SIE_CTRL USB(0x4c)
#define USB_SIE_STATUS USB(0x50)
#define USB_BUFFER_STATUS USB(0x58)
#define USB_STALL_ARM USB(0x68)
#define USB_MUXING USB(0x74)
#define USB_POWER USB(0x78)
#define USB_PHY_DIRECT USB(0x7c)
#define USB_PHY_OVERRIDE USB(0x80)
#define CONTROLLER_ENABLE BIT(0)
#define SIE_PULL_UP BIT(16)
#define SIE_REPORT_CONTROL_BUFFERS BIT(29)
#define SIE_LINE_STATE (3 << 2) // Zero while the host holds the bus in reset.
#define SIE_CONNECTED BIT(16)
#define MUX_TO_PHY BIT(0)
#define MUX_TO_GPIO BIT(2)
#define MUX_SOFT_CONNECT BIT(3)
#define VBUS_ASSUMED_PRESENT (BIT(2) | BIT(3))
#define PHY_PULL_UP BIT(1)
#define PHY_OVERRIDE_PULL_UP BIT(2)

#define USB_RAM 0x50100000
#define USB_RAM_SIZE 4096
#define ENDPOINT_CTRL(endpoint) REG(USB_RAM + 4 * (endpoint))
#define ENDPOINT_ENABLE BIT(31)
#define ENDPOINT_TWO_BUFFERS BIT(30)
#define ENDPOINT_REPORT_BUFFERS BIT(29)
#define ENDPOINT_TYPE(type) ((type) << 26)
#define BUFFER_CTRL(endpoint) REG(USB_RAM + 0x80 + 4 * (endpoint))
// The controller writes each buffer's half by itself, so with two buffers a whole word would undo its work.
#define BUFFER_HALF(endpoint, buffer) (((volatile uint16_t *)&BUFFER_CTRL(endpoint))[buffer])
#define BUFFER_LENGTH 0x3ff
#define BUFFER_AVAILABLE BIT(10)
#define BUFFER_STALL BIT(11)
#define BUFFER_START_AT_FIRST BIT(12)
#define BUFFER_DATA1 BIT(13)
#define BUFFER_FULL BIT(15)
// The control endpoints share a fixed buffer at 0x100. The others follow from 0x180, DATA_OUT's two last.
#define BUFFER_OFFSET(endpoint) (0x100 + ((endpoint) <= CONTROL_OUT ? 0 : USB_PACKET_SIZE * (endpoint)))

// For erratum E5, so these are the RP2040's bits.
#define GPIO_FUNCTION_USB_DEBUG 8
#define GPIO_OUTPUT_DISABLED (2 << 12)
#define GPIO_INPUT_FORCED_HIGH (3 << 16)
#define DEBUG_DP_PIN 15
#define DEBUG_DP_PAD PAD(DEBUG_DP_PIN)
#define PAD_BOTH_PULLS (BIT(2) | BIT(3))
#define FORCED_IDLE_US 1000
#define FORCED_IDLE_LIMIT_US 5000

#define BULK_IN_WINDOW_US 750 // The last 200 µs of the millisecond are unsafe.

// A bit for each endpoint. An endpoint that is closed, armed or halted is not ready.
static struct { uint32_t ready, next_is_data1; } endpoints;

// DATA_OUT's two buffers take turns, so the first always gets DATA0 and the second DATA1.
static struct {
    bool running, fresh;
    unsigned oldest, offered; // Which buffer is read next, and how many are armed or hold a packet.
} data_out;

static bool idle_is_due;
static uint32_t frame_not_before_us;

void usb_connect(void) {
    restart_blocks(BLOCK_USB | BLOCK_SYSINFO);
    for (unsigned offset = 0; offset < USB_RAM_SIZE; offset += 4)
        REG(USB_RAM + offset) = 0;
    USB_MUXING = MUX_TO_PHY | MUX_SOFT_CONNECT;
    USB_POWER = VBUS_ASSUMED_PRESENT;
    USB_MAIN_CTRL = CONTROLLER_ENABLE;
    USB_SIE_CTRL = SIE_REPORT_CONTROL_BUFFERS;
    SET_BITS(USB_SIE_CTRL, SIE_PULL_UP);
}

static void disarm(enum endpoint endpoint) {
    BUFFER_CTRL(endpoint) = 0;
    CLEAR_BITS(USB_BUFFER_STATUS, BIT(endpoint));
    endpoints.ready &= ~BIT(endpoint);
    if (endpoint == DATA_OUT) {
        data_out.running = false;
        data_out.oldest = data_out.offered = 0;
    }
}

uint32_t usb_take_events(void) {
    // Read in this order, no SETUP is reported ahead of a packet that finished before it.
    uint32_t bus = USB_SIE_STATUS & (USB_EVENT_SETUP | USB_EVENT_BUS_RESET);
    uint32_t finished = USB_BUFFER_STATUS;
    if (finished) {
        CLEAR_BITS(USB_BUFFER_STATUS, finished);
        endpoints.ready |= finished;
    }
    if (bus) {
        // At once, or the host may take what is left of a request that it gave up for the new one's answer.
        disarm(CONTROL_IN);
        disarm(CONTROL_OUT);
        CLEAR_BITS(USB_SIE_STATUS, bus);
    }
    if (bus & USB_EVENT_BUS_RESET) {
        USB_ADDRESS = 0;
        idle_is_due = HAS_ERRATUM_E5;
    }
    return bus | finished;
}

// Erratum RP2040-E5: after a bus reset, B0 and B1 wait for 800 µs of idle, which a busy hub never gives
// them. So the controller listens for a while to GP15's input, forced to the idle level, instead of the bus.
static void force_idle_bus(void) {
    uint32_t function = GPIO_CTRL(DEBUG_DP_PIN), pad = DEBUG_DP_PAD;
    SET_BITS(DEBUG_DP_PAD, PAD_BOTH_PULLS);
    SET_BITS(GPIO_CTRL(DEBUG_DP_PIN), GPIO_OUTPUT_DISABLED);
    GPIO_CTRL(DEBUG_DP_PIN) = GPIO_FUNCTION_USB_DEBUG | GPIO_OUTPUT_DISABLED | GPIO_INPUT_FORCED_HIGH;
    SET_BITS(USB_PHY_DIRECT, PHY_PULL_UP);
    SET_BITS(USB_PHY_OVERRIDE, PHY_OVERRIDE_PULL_UP);
    USB_MUXING = MUX_TO_GPIO | MUX_SOFT_CONNECT;

    uint32_t start_us = time_us();
    while (time_us() - start_us <= (USB_SIE_STATUS & SIE_CONNECTED ? FORCED_IDLE_US : FORCED_IDLE_LIMIT_US)) {
    }

    USB_MUXING = MUX_TO_PHY | MUX_SOFT_CONNECT;
    CLEAR_BITS(USB_PHY_OVERRIDE, PHY_OVERRIDE_PULL_UP);
    GPIO_CTRL(DEBUG_DP_PIN) = function;
    DEBUG_DP_PAD = pad;
}

void usb_watch_bus(void) {
    static uint32_t frame_number, last_look_us;
    uint32_t now_us = time_us();
    uint32_t number = USB_FRAME_NUMBER;
    if (number != frame_number) {
        frame_number = number;
        frame_not_before_us = last_look_us;
    }
    last_look_us = now_us;

    // A port on GP15 finishes its frame first. At rest, the pad's two pulls hold its level.
    if (idle_is_due && USB_SIE_STATUS & SIE_LINE_STATE && !ports_are_using(DEBUG_DP_PIN)) {
        idle_is_due = false;
        force_idle_bus();
    }
}

// Erratum RP2040-E15: a bulk IN packet offered late in a frame can hang the controller on a Raspberry Pi 4.
bool usb_bulk_in_is_safe(void) {
    return time_us() - frame_not_before_us < BULK_IN_WINDOW_US;
}

void usb_begin_control(uint8_t setup[USB_SETUP_SIZE]) {
    for (size_t i = 0; i < USB_SETUP_SIZE; i++)
        setup[i] = ((const volatile uint8_t *)USB_RAM)[i];
    disarm(CONTROL_IN);
    disarm(CONTROL_OUT);
    endpoints.next_is_data1 |= BIT(CONTROL_IN) | BIT(CONTROL_OUT);
}

void usb_stall_control(void) {
    SET_BITS(USB_STALL_ARM, BIT(CONTROL_IN) | BIT(CONTROL_OUT));
    BUFFER_CTRL(CONTROL_IN) = BUFFER_STALL;
    BUFFER_CTRL(CONTROL_OUT) = BUFFER_STALL;
}

void usb_set_address(uint8_t address) {
    USB_ADDRESS = address;
}

void endpoint_open(enum endpoint endpoint, enum transfer_type type) {
    disarm(endpoint);
    uint32_t control =
        ENDPOINT_ENABLE | ENDPOINT_REPORT_BUFFERS | ENDPOINT_TYPE(type) | BUFFER_OFFSET(endpoint);
    if (endpoint == DATA_OUT) {
        control |= ENDPOINT_TWO_BUFFERS;
        data_out.running = data_out.fresh = true;
    }
    ENDPOINT_CTRL(endpoint) = control;
    endpoints.ready |= BIT(endpoint);
    endpoints.next_is_data1 &= ~BIT(endpoint);
}

void endpoint_close(enum endpoint endpoint) {
    ENDPOINT_CTRL(endpoint) = 0;
    disarm(endpoint);
}

void endpoint_halt(enum endpoint endpoint) {
    disarm(endpoint);
    BUFFER_CTRL(endpoint) = BUFFER_STALL;
}

bool endpoint_is_halted(enum endpoint endpoint) {
    return BUFFER_CTRL(endpoint) & BUFFER_STALL;
}

bool endpoint_is_ready(enum endpoint endpoint) {
    return endpoints.ready & BIT(endpoint);
}

// The controller runs on a slower clock, and must not see AVAILABLE before the rest of the word.
// Twelve cycles are enough. This waits 32, as TinyUSB does.
static void let_controller_catch_up(void) {
    uint32_t turns = 11;
    __asm__ volatile(".syntax unified\n1: subs %0, #1\n\tbne 1b" : "+l"(turns) : : "cc");
}

static void hand_over(enum endpoint endpoint, unsigned buffer, uint32_t control) {
    BUFFER_HALF(endpoint, buffer) = (uint16_t)control;
    let_controller_catch_up();
    BUFFER_HALF(endpoint, buffer) = (uint16_t)(control | BUFFER_AVAILABLE);
}

static void arm(enum endpoint endpoint, uint32_t control) {
    if (endpoints.next_is_data1 & BIT(endpoint))
        control |= BUFFER_DATA1;
    hand_over(endpoint, 0, control);
    endpoints.next_is_data1 ^= BIT(endpoint);
    endpoints.ready &= ~BIT(endpoint);
}

void endpoint_send(enum endpoint endpoint, const uint8_t *data, size_t length) {
    volatile uint8_t *buffer = (volatile uint8_t *)(USB_RAM + BUFFER_OFFSET(endpoint));
    for (size_t i = 0; i < length; i++)
        buffer[i] = data[i];
    arm(endpoint, BUFFER_FULL | length);
}

void endpoint_expect(enum endpoint endpoint) {
    arm(endpoint, USB_PACKET_SIZE);
}

// Words are quicker than bytes, and are aligned at both ends.
static size_t read_buffer(enum endpoint endpoint, unsigned buffer, uint32_t packet[USB_PACKET_SIZE / 4]) {
    const volatile uint32_t *words = &REG(USB_RAM + BUFFER_OFFSET(endpoint) + buffer * USB_PACKET_SIZE);
    for (size_t i = 0; i < USB_PACKET_SIZE / 4; i++)
        packet[i] = words[i];
    size_t length = BUFFER_HALF(endpoint, buffer) & BUFFER_LENGTH;
    return length < USB_PACKET_SIZE ? length : USB_PACKET_SIZE;
}

size_t endpoint_read(enum endpoint endpoint, uint32_t packet[USB_PACKET_SIZE / 4]) {
    return read_buffer(endpoint, 0, packet);
}

void data_out_expect(size_t room) {
    while (data_out.running && data_out.offered < 2 && data_out.offered < room) {
        unsigned buffer = data_out.oldest ^ data_out.offered++;
        uint32_t start = data_out.fresh ? BUFFER_START_AT_FIRST : 0;
        hand_over(DATA_OUT, buffer, USB_PACKET_SIZE | (buffer ? BUFFER_DATA1 : start));
        data_out.fresh = false;
    }
}

bool data_out_has_packet(void) {
    uint32_t control = BUFFER_HALF(DATA_OUT, data_out.oldest);
    return data_out.offered && (control & (BUFFER_FULL | BUFFER_AVAILABLE)) == BUFFER_FULL;
}

size_t data_out_read(uint32_t packet[USB_PACKET_SIZE / 4]) {
    size_t length = read_buffer(DATA_OUT, data_out.oldest, packet);
    data_out.oldest ^= 1;
    data_out.offered--;
    return length;
}
