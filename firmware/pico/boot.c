// The vector table, and the start-up code that moves the program from flash to RAM.
#include "registers.h"

#define IN_FLASH __attribute__((section(".boot"), noreturn))

extern uint32_t program_in_flash[], program_start[], program_end[], bss_start[], bss_end[], stack_top[];

int main(void);

// No interrupt is ever enabled, so only a fault leads here. The watchdog then restarts the board.
IN_FLASH static void halt(void) {
    for (;;) {
    }
}

IN_FLASH void reset(void) {
    const uint32_t *source = program_in_flash;
    for (uint32_t *word = program_start; word < program_end; word++)
        *word = *source++;
    for (uint32_t *word = bss_start; word < bss_end; word++)
        *word = 0;
    main();
    halt();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, halt, halt};
