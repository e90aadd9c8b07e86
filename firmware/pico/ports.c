// The eight ports. Each has a pin, a DMA channel, a PIO state machine and a program of its own.
//
// A bit has three phases: high, the bit's value, low. Each is a loop of 8 ticks a turn plus a delay of
// 0 to 7, so every time is exact to the tick. Eight instructions a port fill both PIO memories.
//
//     0  out y, 1      low     between frames the machine waits here
//     1  set x, turns  high    [delay]
//     2  jmp x--, 2            [7]
//     3  mov pins, y
//     4  set x, turns          [delay]
//     5  jmp x--, 5            [7]
//     6  set x, turns  low     [delay]
//     7  jmp x--, 7            [7]
#include "ports.h"

#include "board.h"
#include "clocks.h"
#include "pinout.h"
#include "registers.h"

#define PIN(port) (pinout.pins[port])
#define PIO_BLOCK(port) ((port) / 4)
#define MACHINE(port) ((port) % 4)

#define PIO(port, offset) REG(0x50200000 + 0x100000 * PIO_BLOCK(port) + (offset))
#define PIO_CTRL(port) PIO(port, 0x0)
#define PIO_FSTAT(port) PIO(port, 0x4)
#define PIO_FDEBUG(port) PIO(port, 0x8)
#define PIO_TX_FIFO(port) PIO(port, 0x10 + 4 * MACHINE(port))
#define PIO_MEMORY(port, address) PIO(port, 0x48 + 4 * (address))
#define SM_EXECCTRL(port) PIO(port, 0xcc + 0x18 * MACHINE(port))
#define SM_SHIFTCTRL(port) PIO(port, 0xd0 + 0x18 * MACHINE(port))
#define SM_EXECUTE(port) PIO(port, 0xd8 + 0x18 * MACHINE(port))
#define SM_PINCTRL(port) PIO(port, 0xdc + 0x18 * MACHINE(port))
#define SM_ENABLE(port) BIT(MACHINE(port))
#define SM_RESTART(port) BIT(4 + MACHINE(port))
#define SM_TX_EMPTY(port) BIT(24 + MACHINE(port))
#define SM_TX_STALLED(port) BIT(24 + MACHINE(port))
#define WRAP(from, to) ((from) << 12 | (to) << 7)
#define SIDE_SET_OPTIONAL BIT(30)
#define AUTOPULL_HIGH_BYTE (BIT(17) | 8 << 25)
#define JOIN_FIFOS_FOR_TX BIT(30)
#define OUT_PIN(pin) (1 << 20 | (pin))
#define SET_PIN(pin) (1 << 26 | (pin) << 5)
#define SIDE_SET_PIN(pin) (2 << 29 | (pin) << 10) // The count includes the bit that makes it optional.

#define OUT_Y_1 0x6041
#define MOV_PINS_Y 0xa002
#define SET_X(value) (0xe020 | (value))
#define SET_PIN_LOW 0xe000
#define SET_PIN_AS_OUTPUT 0xe081
#define JMP(address) (address)
#define JMP_X_DECREMENT(address) (0x0040 | (address))
#define SIDE_LOW 0x1000
#define SIDE_HIGH 0x1800
#define SIDE_NONE 0
#define DELAY(ticks) ((ticks) << 8)

enum { FETCH = 0, HIGH_PHASE = 1, SHOW_VALUE = 3, VALUE_PHASE = 4, LOW_PHASE = 6, PROGRAM_SIZE = 8 };
#define ORIGIN(port) (MACHINE(port) * PROGRAM_SIZE)
#define TURN_TICKS 8
#define MIN_PHASE_TICKS 10  // One turn and two single instructions.
#define MAX_PHASE_TICKS 264 // 32 turns, and one instruction with its longest delay.

#define DMA(port, offset) REG(0x50000000 + 0x40 * (port) + (offset))
#define DMA_READ_ADDRESS(port) DMA(port, 0x0)
#define DMA_WRITE_ADDRESS(port) DMA(port, 0x4)
#define DMA_COUNT(port) DMA(port, 0x8)
#define DMA_CTRL_TRIGGER(port) DMA(port, 0xc)
#define DMA_ENABLE BIT(0)
#define DMA_BYTES (0 << 2) // The bus repeats a byte across the word, so it is also the FIFO's high byte.
#define DMA_INCREMENT_READ BIT(4)
#define DMA_NO_CHAIN(port) DMA_CHAIN_TO(port)
#define DMA_PACED_BY_FIFO(port) DMA_PACED_BY(8 * PIO_BLOCK(port) + MACHINE(port))

struct phases {
    uint32_t high_ticks, value_ticks, low_ticks;
};

static struct {
    enum { FEEDING, DRAINING, LATCHING } stage; // Has a meaning only while the port is busy.
    uint32_t reset_us, quiet_since_us;
} ports[PORT_COUNT];
static uint32_t busy_ports;

// High times go to the nearest tick. The period is rounded up, because datasheets give it as a minimum.
static struct phases phases_of(const struct port_timing *timing) {
    uint32_t t0h = (timing->t0h_ns + SYSTEM_TICK_NS / 2) / SYSTEM_TICK_NS;
    uint32_t t1h = (timing->t1h_ns + SYSTEM_TICK_NS / 2) / SYSTEM_TICK_NS;
    uint32_t period = (timing->period_ns + SYSTEM_TICK_NS - 1) / SYSTEM_TICK_NS;
    return (struct phases){t0h, t1h - t0h, period - t1h};
}

static bool fits(uint32_t ticks) {
    return MIN_PHASE_TICKS <= ticks && ticks <= MAX_PHASE_TICKS;
}

bool ports_can_make(const struct port_timing *timing) {
    struct phases phases = phases_of(timing);
    return fits(phases.high_ticks) && fits(phases.value_ticks) && fits(phases.low_ticks);
}

// Writes the two instructions that together last `ticks`.
static void write_wait(unsigned port, unsigned step, uint32_t side, uint32_t ticks) {
    unsigned address = ORIGIN(port) + step;
    uint32_t turns = (ticks - 1) / TURN_TICKS, delay = (ticks - 1) % TURN_TICKS;
    PIO_MEMORY(port, address) = SET_X(turns - 1) | side | DELAY(delay);
    PIO_MEMORY(port, address + 1) = JMP_X_DECREMENT(address + 1) | DELAY(TURN_TICKS - 1);
}

static void start_latch(unsigned port) {
    ports[port].stage = LATCHING;
    ports[port].quiet_since_us = time_us();
    busy_ports |= BIT(port);
}

// The machine goes on waiting at FETCH while the rest of its program changes, so the pin cannot glitch.
void port_configure(unsigned port, const struct port_timing *timing) {
    struct phases phases = phases_of(timing);
    write_wait(port, HIGH_PHASE, SIDE_HIGH, phases.high_ticks);
    write_wait(port, VALUE_PHASE, SIDE_NONE, phases.value_ticks - 1); // SHOW_VALUE takes one tick.
    write_wait(port, LOW_PHASE, SIDE_LOW, phases.low_ticks - 1);      // So does the next FETCH.
    GPIO_CTRL(PIN(port)) = GPIO_FUNCTION_PIO(PIO_BLOCK(port)) | (timing->inverted ? GPIO_OUTPUT_INVERTED : 0);
    ports[port].reset_us = timing->reset_us;
    start_latch(port); // The idle level may just have changed.
}

void port_send(unsigned port, const uint8_t *data, size_t length) {
    __asm__ volatile("" ::: "memory"); // The compiler cannot see that the DMA reads `data`.
    DMA_READ_ADDRESS(port) = (uintptr_t)data;
    DMA_WRITE_ADDRESS(port) = (uintptr_t)&PIO_TX_FIFO(port);
    DMA_COUNT(port) = length;
    DMA_CTRL_TRIGGER(port) =
        DMA_ENABLE | DMA_BYTES | DMA_INCREMENT_READ | DMA_NO_CHAIN(port) | DMA_PACED_BY_FIFO(port);
    ports[port].stage = FEEDING;
    busy_ports |= BIT(port);
}

bool ports_busy(void) {
    return busy_ports != 0;
}

bool ports_are_using(unsigned pin) {
    for (unsigned port = 0; port < pinout.port_count; port++) {
        if (PIN(port) == pin)
            return busy_ports & BIT(port);
    }
    return false;
}

static void advance(unsigned port) {
    switch (ports[port].stage) {
    case FEEDING:
        // The DMA ends up to nine bytes before the wire does. Only a stall after this point is the end.
        if (!(DMA_CTRL_TRIGGER(port) & DMA_BUSY) && PIO_FSTAT(port) & SM_TX_EMPTY(port)) {
            PIO_FDEBUG(port) = SM_TX_STALLED(port);
            ports[port].stage = DRAINING;
        }
        break;
    case DRAINING:
        if (PIO_FDEBUG(port) & SM_TX_STALLED(port))
            start_latch(port);
        break;
    case LATCHING:
        if (time_us() - ports[port].quiet_since_us > ports[port].reset_us)
            busy_ports &= ~BIT(port);
        break;
    }
}

void ports_poll(void) {
    for (unsigned port = 0; busy_ports >> port; port++) {
        if (busy_ports & BIT(port))
            advance(port);
    }
}

// The pad's pull-down holds the pin low from reset until the machine, already low, takes it over.
void ports_init(void) {
    restart_blocks(BLOCK_DMA | BLOCK_PIO0 | BLOCK_PIO1);
    for (unsigned port = 0; port < pinout.port_count; port++) {
        PIO_MEMORY(port, ORIGIN(port) + FETCH) = OUT_Y_1 | SIDE_LOW;
        PIO_MEMORY(port, ORIGIN(port) + SHOW_VALUE) = MOV_PINS_Y;
        SM_EXECCTRL(port) = SIDE_SET_OPTIONAL | WRAP(ORIGIN(port) + PROGRAM_SIZE - 1, ORIGIN(port));
        SM_SHIFTCTRL(port) = AUTOPULL_HIGH_BYTE | JOIN_FIFOS_FOR_TX;
        SM_PINCTRL(port) = OUT_PIN(PIN(port)) | SET_PIN(PIN(port)) | SIDE_SET_PIN(PIN(port));
        SET_BITS(PIO_CTRL(port), SM_RESTART(port));
        SM_EXECUTE(port) = SET_PIN_LOW;
        SM_EXECUTE(port) = SET_PIN_AS_OUTPUT;
        SM_EXECUTE(port) = JMP(ORIGIN(port) + FETCH);
        SET_BITS(PIO_CTRL(port), SM_ENABLE(port));
        connect_pin(PIN(port), GPIO_FUNCTION_PIO(PIO_BLOCK(port)));
    }
}
