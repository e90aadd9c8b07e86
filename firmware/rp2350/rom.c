// What the firmware does through the boot ROM: read the chip's id, and enter BOOTSEL.
#include "rom.h"

#include "registers.h"

#define ROM_LOOKUP ((uintptr_t)(*(const volatile uint16_t *)0x16))
#define FOR_SECURE_ARM 4

#define ROM_CODE(first, second) ((first) | (second) << 8)
#define GET_SYSTEM_INFO ROM_CODE('G', 'S')
#define REBOOT ROM_CODE('R', 'B')

#define CHIP_INFO 1
enum { INFO_GIVEN, INFO_PACKAGE, INFO_ID_LOW, INFO_ID_HIGH, INFO_WORDS };

#define REBOOT_TO_BOOTSEL 2
#define REBOOT_NEVER_RETURNS BIT(8)
#define REBOOT_DELAY_MS 10

// The functions used here take up to four words. A fourth would be 0.
static void rom_call(uint32_t code, uintptr_t first, uint32_t second, uint32_t third) {
    uintptr_t function = ((uintptr_t(*)(uint32_t, uint32_t))ROM_LOOKUP)(code, FOR_SECURE_ARM);
    ((void (*)(uintptr_t, uint32_t, uint32_t, uint32_t))function)(first, second, third, 0);
}

uint64_t rom_read_id(void) {
    static uint32_t info[INFO_WORDS];
    restart_blocks(BLOCK_SYSINFO); // The ROM reads the package from it.
    rom_call(GET_SYSTEM_INFO, (uintptr_t)info, INFO_WORDS, CHIP_INFO);
    return (uint64_t)info[INFO_ID_HIGH] << 32 | info[INFO_ID_LOW];
}

void rom_enter_bootsel(void) {
    restart_blocks(BLOCK_SYSCFG); // Through it, the ROM guards the power manager's clock against the reset.
    rom_call(REBOOT, REBOOT_TO_BOOTSEL | REBOOT_NEVER_RETURNS, REBOOT_DELAY_MS, 0);
}
