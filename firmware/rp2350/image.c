// The block that makes the boot ROM take the flash's contents for a program. It must lie in the first 4 KB.
//
// The ROM then maps the flash by itself and enters through the vector table at its start.
#include <stdint.h>

#define BLOCK_START 0xffffded3
#define BLOCK_END 0xab123579
#define ONE_WORD_IMAGE_TYPE 0x0142
#define SECURE_ARM_PROGRAM_FOR_RP2350 (0x1021 << 16)
#define LAST_ITEM(words_before) (0xff | (words_before) << 8)
#define NO_OTHER_BLOCK 0

__attribute__((section(".image_definition"), used)) static const uint32_t image_definition[] = {
    BLOCK_START, ONE_WORD_IMAGE_TYPE | SECURE_ARM_PROGRAM_FOR_RP2350, LAST_ITEM(1), NO_OTHER_BLOCK, BLOCK_END,
};
