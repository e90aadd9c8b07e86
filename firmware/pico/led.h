// The board's LED: a slow blink without a USB host, steady with one, a flicker while frames arrive.
#pragma once

#include <stdbool.h>
#include <stdint.h>

void led_init(void);
void led_show(bool linked, uint32_t frame_count, uint32_t now_us);
