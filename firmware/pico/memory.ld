/* The memory map, for either chip. Only the boot code runs from flash, so the kind of flash chip does not matter. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 64K
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 256K
}

ENTRY(reset)

/* The stack has memory banks that the DMA never reads. */
stack_top = 0x20042000;

SECTIONS {
    /* Empty on the RP2350, which has an image definition after its vectors instead. */
    .boot2 : {
        KEEP(*(.boot2))
        ASSERT(. <= 252, "boot2 leaves no room for its CRC");
        . = ALIGN(256);
    } > FLASH

    .boot : {
        KEEP(*(.vectors))
        KEEP(*(.image_definition))
        *(.boot)
        . = ALIGN(4);
    } > FLASH

    .program : ALIGN(4) {
        program_start = .;
        *(.text* .rodata* .data*)
        . = ALIGN(4);
        program_end = .;
    } > RAM AT > FLASH
    program_in_flash = LOADADDR(.program);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM

    /DISCARD/ : { *(.ARM.exidx*) }
}
