# Builds build/pixelwire.uf2. `make ship` also puts it into the Python package. See docs/firmware.md.

VERSION = 0.2.0
USB_VID = 0x2e8a
USB_PID = 0x000a
BOARD_NAME = pico
LED_PIN = 25

BUILD = build
SHIPPED = ../daemon/pixelwire/firmware/pixelwire.uf2
TOOLS = arm-none-eabi-

# Sorted, because the order of linking decides the bytes.
SOURCES = $(sort $(wildcard link/*.c rp2040/*.c))
HEADERS = $(wildcard link/*.h rp2040/*.h)
OBJECTS = $(SOURCES:%.c=$(BUILD)/%.o)
FORMATTED = $(SOURCES) $(HEADERS) $(wildcard ../tests/firmware/*.c)

SETTINGS = -DFIRMWARE_VERSION=\"$(VERSION)\" -DUSB_VID=$(USB_VID) -DUSB_PID=$(USB_PID) \
	-DBOARD_NAME=\"$(BOARD_NAME)\" -DLED_PIN=$(LED_PIN)
# There is no memcpy for loops to turn into, and the ROM's tables really are next to address 0.
FLAGS = -mcpu=cortex-m0plus -mthumb -std=c11 -O2 -flto -Wall -Wextra -Wshadow -Werror -ffreestanding -Ilink \
	-fno-tree-loop-distribute-patterns --param=min-pagesize=0 $(SETTINGS)

$(BUILD)/pixelwire.uf2: $(BUILD)/pixelwire.elf make_uf2.py
	$(TOOLS)objcopy -O binary $< $(BUILD)/pixelwire.bin
	python3 make_uf2.py $(BUILD)/pixelwire.bin $@

$(BUILD)/pixelwire.elf: $(OBJECTS) rp2040/rp2040.ld
	$(TOOLS)gcc $(FLAGS) -nostdlib -T rp2040/rp2040.ld -Wl,--no-warn-rwx-segments $(OBJECTS) -lgcc -o $@

$(BUILD)/%.o: %.c $(HEADERS) $(BUILD)/flags
	@mkdir -p $(@D)
	$(TOOLS)gcc $(FLAGS) -c $< -o $@

# Rewritten only when a setting changes, which then rebuilds everything.
$(BUILD)/flags: always
	@mkdir -p $(@D)
	@echo $(FLAGS) | cmp -s - $@ || echo $(FLAGS) > $@

ship: $(BUILD)/pixelwire.uf2
	cp $< $(SHIPPED)

format:
	clang-format --style=file:.clang-format -i $(FORMATTED)

check-format:
	clang-format --style=file:.clang-format --dry-run --Werror $(FORMATTED)

check-shipped: $(BUILD)/pixelwire.uf2
	@cmp $< $(SHIPPED) || { \
		echo "The shipped UF2 is not what these sources build with GCC $$($(TOOLS)gcc -dumpversion)."; \
		echo "Run 'make -C firmware ship' with the compiler that docs/firmware.md names, and commit it."; \
		exit 1; }

clean:
	rm -rf $(BUILD)

.PHONY: always ship format check-format check-shipped clean
