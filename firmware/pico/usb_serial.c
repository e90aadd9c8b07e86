// The USB serial port's two streams of bytes.
#include "usb_serial.h"

#include "board.h"
#include "registers.h"
#include "usb_control.h"
#include "usb_controller.h"

#define OUTPUT_SIZE 512 // A power of two, so that the counters may wrap.

static struct {
    uint32_t packet[USB_PACKET_SIZE / 4];
    size_t length, consumed;
    bool more_in_controller;
} input;

// Bytes stay here until the host has taken them, so that clearing a halt loses none.
static struct {
    uint8_t ring[OUTPUT_SIZE];
    size_t written, delivered, offered;
    bool short_packet_due;
} output;

static void receive(void) {
    if (input.more_in_controller) {
        if (input.consumed < input.length)
            return;
        input.length = endpoint_read(DATA_OUT, input.packet);
        input.consumed = 0;
        input.more_in_controller = false;
    }
    if (endpoint_is_ready(DATA_OUT))
        endpoint_expect(DATA_OUT);
}

void usb_serial_poll(void) {
    uint32_t events = usb_take_events();
    if (events & BIT(DATA_OUT))
        input.more_in_controller = true;
    if (events & ~BIT(DATA_OUT)) {
        if (events & BIT(DATA_IN)) {
            output.delivered += output.offered;
            output.short_packet_due = output.offered == USB_PACKET_SIZE; // Or the host waits for more.
        }
        if (events & USB_EVENT_BUS_RESET) {
            output.delivered = output.written;
            output.short_packet_due = false;
        }
        usb_control_handle(events);
    }
    receive();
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
    *length = input.length - input.consumed;
    return (const uint8_t *)input.packet + input.consumed;
}

void usb_serial_consume(size_t length) {
    input.consumed += length;
}

size_t serial_room(void) {
    return OUTPUT_SIZE - (output.written - output.delivered);
}

void serial_write(const uint8_t *data, size_t length) {
    while (length--)
        output.ring[output.written++ % OUTPUT_SIZE] = *data++;
}
