// The USB controller: the bus, the endpoints' buffers, and the chip's errata.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define USB_PACKET_SIZE 64
#define USB_SETUP_SIZE 8

// Numbered as the controller orders its registers: twice the endpoint's number, plus 1 for OUT.
enum endpoint { CONTROL_IN = 0, CONTROL_OUT = 1, NOTIFY_IN = 2, DATA_IN = 4, DATA_OUT = 5 };
#define ENDPOINT_ADDRESS(endpoint) ((endpoint) / 2 | ((endpoint) % 2 ? 0 : 0x80))

enum transfer_type { BULK = 2, INTERRUPT = 3 };

// What usb_take_events reports, beside bit n for a finished packet on endpoint n.
#define USB_EVENT_SETUP (1u << 17)
#define USB_EVENT_BUS_RESET (1u << 19)

void usb_connect(void);
uint32_t usb_take_events(void);
void usb_watch_bus(void);

// False in the part of a USB frame in which a bulk IN packet must not be offered.
bool usb_bulk_in_is_safe(void);

// Reads the request, and readies both control endpoints for its data and status.
void usb_begin_control(uint8_t setup[USB_SETUP_SIZE]);
void usb_stall_control(void);
void usb_set_address(uint8_t address);

// Opening drops what was on offer, ends a halt and starts again from DATA0.
void endpoint_open(enum endpoint endpoint, enum transfer_type type);
void endpoint_close(enum endpoint endpoint);
void endpoint_halt(enum endpoint endpoint);
bool endpoint_is_halted(enum endpoint endpoint);

// Open, not halted, and with no packet that usb_take_events has yet to report.
bool endpoint_is_ready(enum endpoint endpoint);

void endpoint_send(enum endpoint endpoint, const uint8_t *data, size_t length);
void endpoint_expect(enum endpoint endpoint);

// Copies out the packet that has arrived, and returns its length.
size_t endpoint_read(enum endpoint endpoint, uint32_t packet[USB_PACKET_SIZE / 4]);

// DATA_OUT has two buffers, so that one is ready while the other is read, and these functions of its own.
// It takes no more than `room` packets that have not been read.
void data_out_expect(size_t room);
bool data_out_has_packet(void);
size_t data_out_read(uint32_t packet[USB_PACKET_SIZE / 4]);
