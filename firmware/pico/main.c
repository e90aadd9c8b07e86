// Starts the board, then runs the one loop that does everything. There are no interrupts.
#include "board.h"
#include "clocks.h"
#include "led.h"
#include "link.h"
#include "pinout.h"
#include "ports.h"
#include "registers.h"
#include "rom.h"
#include "usb_control.h"
#include "usb_controller.h"
#include "usb_descriptors.h"
#include "usb_serial.h"
#include "watchdog.h"

#define BOOTSEL_DELAY_US 20000
#define ID_DIGITS 16

static bool bootsel_requested;
static uint32_t bootsel_requested_us;

void board_request_bootsel(void) {
    bootsel_requested = true;
    bootsel_requested_us = time_us();
}

// Upper-case hexadecimal, as the vendor's tools print it.
static const char *id_as_text(uint64_t id) {
    static char text[ID_DIGITS + 1];
    for (int i = ID_DIGITS - 1; i >= 0; i--, id >>= 4)
        text[i] = "0123456789ABCDEF"[id & 0xf];
    return text;
}

static void start(void) {
    restart_blocks(BLOCK_IO_BANK0 | BLOCK_PADS_BANK0);
    clocks_init();
    watchdog_start();
    pinout_check();
    ports_init();
    led_init();
    const char *id = id_as_text(rom_read_id());
    link_init(id);
    usb_describe(id);
    usb_connect();
}

static void serve_link(void) {
    size_t length;
    const uint8_t *input = usb_serial_peek(&length);
    usb_serial_consume(link_poll(input, length, time_us()));
}

static void show_state(void) {
    led_show(usb_is_configured(), link_frame_count(), time_us());
}

static void leave_if_asked(void) {
    if (bootsel_requested && time_us() - bootsel_requested_us > BOOTSEL_DELAY_US)
        rom_enter_bootsel();
}

static void (*const jobs[])(void) = {
    serve_link, ports_poll, usb_watch_bus, usb_serial_flush, show_state, watchdog_feed, leave_if_asked,
};

// Not to be inlined into the boot code, which stays in flash.
__attribute__((noinline)) int main(void) {
    start();
    for (;;) {
        // The USB has a turn after every job, so that a new request soon replaces one that was given up.
        for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++) {
            jobs[i]();
            usb_serial_poll();
        }
    }
}
