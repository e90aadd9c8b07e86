// What the firmware does through the boot ROM: read the flash chip's id, and enter BOOTSEL.
#include "rom.h"

#include "ssi.h"

#define ROM_POINTER(address) ((uintptr_t)(*(const volatile uint16_t *)(address)))
#define ROM_FUNCTION_TABLE ROM_POINTER(0x14)
#define ROM_LOOKUP ROM_POINTER(0x18)

#define ROM_CODE(first, second) ((first) | (second) << 8)
#define CONNECT_FLASH ROM_CODE('I', 'F')
#define UNMAP_FLASH ROM_CODE('E', 'X')
#define FLUSH_CACHE ROM_CODE('F', 'C')
#define MAP_FLASH ROM_CODE('C', 'X')
#define REBOOT_TO_BOOTSEL ROM_CODE('U', 'B')

#define FLASH_SELECT_CTRL REG(0x4001800c)
#define SELECT_OVERRIDE_MASK (3 << 8)
#define SELECT_LOW (2 << 8)
#define SELECT_HIGH (3 << 8)
#define SSI_RX_NOT_EMPTY BIT(3)

#define READ_UNIQUE_ID 0x4b
#define DUMMY_BYTES 4
#define ID_BYTES 8

// The functions used here take no arguments, or two whose default is 0.
static void rom_call(uint32_t code) {
    uintptr_t function = ((uintptr_t(*)(uintptr_t, uint32_t))ROM_LOOKUP)(ROM_FUNCTION_TABLE, code);
    ((void (*)(uint32_t, uint32_t))function)(0, 0);
}

static void force_select(uint32_t level) {
    FLASH_SELECT_CTRL = (FLASH_SELECT_CTRL & ~SELECT_OVERRIDE_MASK) | level;
    (void)FLASH_SELECT_CTRL; // The SSI is on a faster bus, so make sure that the write has arrived.
}

static uint8_t exchange(uint8_t byte) {
    SSI_DATA = byte;
    while (!(SSI_STATUS & SSI_RX_NOT_EMPTY)) {
    }
    return (uint8_t)SSI_DATA;
}

// The flash is unreadable meanwhile. That is safe because the program is in RAM and has no interrupts.
uint64_t rom_read_id(void) {
    uint64_t id = 0;
    rom_call(CONNECT_FLASH);
    rom_call(UNMAP_FLASH);
    force_select(SELECT_LOW);
    exchange(READ_UNIQUE_ID);
    for (int i = 0; i < DUMMY_BYTES; i++)
        exchange(0);
    for (int i = 0; i < ID_BYTES; i++)
        id = id << 8 | exchange(0);
    force_select(SELECT_HIGH);
    rom_call(FLUSH_CACHE); // This also hands the select pin back to the SSI.
    rom_call(MAP_FLASH);
    return id;
}

void rom_enter_bootsel(void) {
    rom_call(REBOOT_TO_BOOTSEL);
}
