CPU = -mcpu=cortex-m0plus
USB_PID = 0x000a
IMAGE = pixelwire
BOARD_NAME = pico
