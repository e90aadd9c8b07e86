# The USB RAM and the peripherals fault on unaligned accesses, and nothing switches the FPU on.
CPU = -mcpu=cortex-m33 -mno-unaligned-access -mfloat-abi=soft
USB_PID = 0x0009
BOARD_NAME = pico2
IMAGE = pixelwire-rp2350
