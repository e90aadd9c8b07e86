# Builds one chip's UF2 file in build/. `make ship` puts every chip's into the Python package. See docs/firmware.md.

VERSION = 0.2.0
USB_VID = 0x2e8a
LED_PIN = 25

CHIP = rp2040
CHIPS = $(patsubst %/chip.mk,%,$(wildcard */chip.mk))
include $(CHIP)/chip.mk

BUILD = build
WORK = $(BUILD)/$(CHIP)
SHIPPED = ../daemon/pixelwire/firmware/$(IMAGE).uf2
TOOLS = arm-none-eabi-

# Sorted, because the order of linking decides the bytes.
SOURCES = $(sort $(wildcard link/*.c pico/*.c $(CHIP)/*.c))
HEADERS = $(wildcard link/*.h pico/*.h $(CHIP)/*.h)
OBJECTS = $(SOURCES:%.c=$(WORK)/%.o)
FORMATTED = $(wildcard */*.c */*.h ../tests/firmware/*.c)

SETTINGS = -DFIRMWARE_VERSION=\"$(VERSION)\" -DUSB_VID=$(USB_VID) -DUSB_PID=$(USB_PID) \
	-DBOARD_NAME=\"$(BOARD_NAME)\" -DLED_PIN=$(LED_PIN)
# There is no memcpy for loops to turn into, and the ROM's tables really are next to address 0.
FLAGS = $(CPU) -mthumb -std=c11 -O2 -flto -Wall -Wextra -Wshadow -Werror -ffreestanding \
	-Ilink -Ipico -I$(CHIP) -fno-tree-loop-distribute-patterns --param=min-pagesize=0 $(SETTINGS)

$(BUILD)/$(IMAGE).uf2: $(WORK)/pixelwire.elf make_uf2.py
	$(TOOLS)objcopy -O binary $< $(WORK)/pixelwire.bin
	python3 make_uf2.py $(CHIP) $(WORK)/pixelwire.bin $@

$(WORK)/pixelwire.elf: $(OBJECTS) pico/memory.ld
	$(TOOLS)gcc $(FLAGS) -nostdlib -T pico/memory.ld -Wl,--no-warn-rwx-segments $(OBJECTS) -lgcc -o $@

$(WORK)/%.o: %.c $(HEADERS) $(WORK)/flags
	@mkdir -p $(@D)
	$(TOOLS)gcc $(FLAGS) -c $< -o $@

# Rewritten only when a setting changes, which then rebuilds everything.
$(WORK)/flags: always
	@mkdir -p $(@D)
	@echo $(FLAGS) | cmp -s - $@ || echo $(FLAGS) > $@

ship check-shipped:
	@for chip in $(CHIPS); do $(MAKE) CHIP=$$chip $@-one || exit; done

ship-one: $(BUILD)/$(IMAGE).uf2
	cp $< $(SHIPPED)

format:
	clang-format --style=file:.clang-format -i $(FORMATTED)

check-format:
	clang-format --style=file:.clang-format --dry-run --Werror $(FORMATTED)

check-shipped-one: $(BUILD)/$(IMAGE).uf2
	@cmp $< $(SHIPPED) || { \
		echo "The shipped UF2 is not what these sources build with GCC $$($(TOOLS)gcc -dumpversion)."; \
		echo "Run 'make -C firmware ship' with the compiler that docs/firmware.md names, and commit it."; \
		exit 1; }

clean:
	rm -rf $(BUILD)

.PHONY: always ship ship-one format check-format check-shipped check-shipped-one clean
