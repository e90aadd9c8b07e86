// The second boot stage: maps the flash into memory and enters the program.
//
// The ROM runs these first 252 bytes of flash from a copy in RAM, so they must call nothing.
#include "ssi.h"

#define VECTOR_TABLE 0x10000100
#define VTOR REG(0xe000ed08)

#define FLASH_CLOCK_DIVIDER 4
#define FRAMES_OF_32_BITS (31 << 16)
#define SEND_ADDRESS_THEN_READ (3 << 8)
#define READ_COMMAND (0x03 << 24) // The slowest read, and the one that every flash chip has.
#define COMMAND_OF_8_BITS (2 << 8)
#define ADDRESS_OF_24_BITS (6 << 2)

__attribute__((section(".boot2"), used, noreturn)) static void boot2(void) {
    SSI_ENABLE = 0;
    SSI_BAUDR = FLASH_CLOCK_DIVIDER;
    SSI_CTRLR0 = FRAMES_OF_32_BITS | SEND_ADDRESS_THEN_READ;
    SSI_SPI_CTRLR0 = READ_COMMAND | COMMAND_OF_8_BITS | ADDRESS_OF_24_BITS;
    SSI_CTRLR1 = 0;
    SSI_ENABLE = 1;

    VTOR = VECTOR_TABLE;
    uint32_t stack = REG(VECTOR_TABLE), entry = REG(VECTOR_TABLE + 4);
    __asm__ volatile("msr msp, %0\n\tbx %1" : : "r"(stack), "r"(entry));
    __builtin_unreachable();
}
