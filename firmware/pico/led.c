// The board's LED: a slow blink without a USB host, steady with one, a flicker while frames arrive.
#include "led.h"

#include "pinout.h"
#include "registers.h"

// Powers of two, so that the clock's own bits do the blinking.
#define SLOW_BLINK_US BIT(19)
#define FLICKER_US BIT(16)

static uint32_t led_bit; // 0 on a board without an LED.

static void light(bool lit) {
    if (lit == !pinout.led_inverted)
        SIO_OUT_SET = led_bit;
    else
        SIO_OUT_CLEAR = led_bit;
}

void led_init(void) {
    if (pinout.led_pin == NO_LED)
        return;
    led_bit = BIT(pinout.led_pin);
    light(false);
    SIO_OUTPUT_ENABLE_SET = led_bit;
    connect_pin(pinout.led_pin, GPIO_FUNCTION_SIO);
}

void led_show(bool linked, uint32_t frame_count, uint32_t now_us) {
    static uint32_t shown_count, changed_us;
    static bool dark;
    // Frames start a dark spell, and a light one as long always follows it.
    if (now_us - changed_us >= FLICKER_US && (dark || frame_count != shown_count)) {
        dark = !dark;
        changed_us = now_us;
        if (dark)
            shown_count = frame_count;
    }
    light(linked ? !dark : !(now_us & SLOW_BLINK_US));
}
