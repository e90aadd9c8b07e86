// The USB serial port's two streams of bytes.
#include "usb_serial.h"

#include "board.h"
#include "registers.h"
#include "usb_control.h"
#include "usb_controller.h"

// Powers of two, so that the counters may wrap.
#define INPUT_PACKETS 4
#define OUTPUT_SIZE 512

// A packet is accepted only if it has a place here, so that clearing a halt loses none.
static struct {
    struct packet {
        uint32_t words[USB_PACKET_SIZE / 4];
        size_t length;
    } ring[INPUT_PACKETS];
    size_t received, finished; // Packets.
    size_t consumed;           // Bytes of the oldest one.
} input;

// Bytes stay here until the host has taken them, so that clearing a halt loses none.
static struct {
    uint8_t ring[OUTPUT_SIZE];
    size_t written, delivered, offered;
    bool short_packet_due;
} output;

static void collect_packets(void) {
    while (data_out_has_packet()) {
        struct packet *packet = &input.ring[input.received++ % INPUT_PACKETS];
        packet->length = data_out_read(packet->words);
    }
}

void usb_serial_poll(void) {
    uint32_t events = usb_take_events();
    collect_packets(); // Before a request among the events can empty the buffers.
    if (events & ~BIT(DATA_OUT)) {
        if (events & BIT(DATA_IN)) {
            output.delivered += output.offered;
            output.short_packet_due = output.offered == USB_PACKET_SIZE; // Or the host waits for more.
        }
        if (events & USB_EVENT_BUS_RESET) {
            input.finished = input.received;
            input.consumed = 0;
            output.delivered = output.written;
            output.short_packet_due = false;
        }
        usb_control_handle(events);
    }
    data_out_expect(INPUT_PACKETS - (input.received - input.finished));
}

void usb_serial_flush(void) {
    size_t waiting = output.written - output.delivered;
    if (!(waiting || output.short_packet_due) || !endpoint_is_ready(DATA_IN) || !usb_bulk_in_is_safe())
        return;
    uint8_t packet[USB_PACKET_SIZE];
    output.offered = waiting < USB_PACKET_SIZE ? waiting : USB_PACKET_SIZE;
    for (size_t i = 0; i < output.offered; i++)
        packet[i] = output.ring[(output.delivered + i) % OUTPUT_SIZE];
    endpoint_send(DATA_IN, packet, output.offered);
}

const uint8_t *usb_serial_peek(size_t *length) {
    const struct packet *oldest = &input.ring[input.finished % INPUT_PACKETS];
    *length = input.finished == input.received ? 0 : oldest->length - input.consumed;
    return (const uint8_t *)oldest->words + input.consumed;
}

void usb_serial_consume(size_t length) {
    input.consumed += length;
    if (input.finished != input.received &&
        input.consumed == input.ring[input.finished % INPUT_PACKETS].length) {
        input.finished++;
        input.consumed = 0;
    }
}

size_t serial_room(void) {
    return OUTPUT_SIZE - (output.written - output.delivered);
}

void serial_write(const uint8_t *data, size_t length) {
    while (length--)
        output.ring[output.written++ % OUTPUT_SIZE] = *data++;
}
