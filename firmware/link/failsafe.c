// What the ports do when frames stop: go dark, or repeat. See FAILSAFE in docs/dongle-protocol.md.
#include "failsafe.h"

#include "board.h"

#define RESEND_US 100000

static struct port {
    uint8_t *data;
    size_t length;
    struct failsafe_rule rule;
} ports[PORT_COUNT];

static unsigned guarded_ports; // 0 while it is off.
static uint32_t timeout_us, heard_us, sent_us;
static bool dark; // Remembered, because the clock wraps.

void failsafe_keep(unsigned port, uint8_t *data, size_t length) {
    ports[port].data = data;
    ports[port].length = length;
}

void failsafe_postpone(uint32_t now_us) {
    heard_us = sent_us = now_us;
    dark = false;
}

void failsafe_set_rule(unsigned port, struct failsafe_rule rule) {
    ports[port].rule = rule;
}

void failsafe_start(unsigned port_count, uint32_t dark_after_us, uint32_t now_us) {
    guarded_ports = port_count;
    timeout_us = dark_after_us;
    failsafe_postpone(now_us);
}

void failsafe_stop(void) {
    guarded_ports = 0;
}

static void darken(const struct port *port) {
    for (size_t i = port->rule.head_bytes; i + port->rule.tail_bytes < port->length; i++)
        port->data[i] = 0;
}

void failsafe_poll(uint32_t now_us) {
    if (guarded_ports == 0 || now_us - sent_us < RESEND_US || ports_busy())
        return;
    sent_us = now_us;
    if (!dark && now_us - heard_us >= timeout_us) {
        dark = true;
        for (unsigned i = 0; i < guarded_ports; i++) {
            if (ports[i].rule.darken)
                darken(&ports[i]);
        }
    }
    for (unsigned i = 0; i < guarded_ports; i++) {
        if (ports[i].length && (ports[i].rule.repeat || (dark && ports[i].rule.darken)))
            port_send(i, ports[i].data, ports[i].length);
    }
}
