"""What only the RP2350's image has. The other tests in this folder run on both chips."""

import struct

from pixelwire.firmware.block import with_board
from pixelwire.firmware.boards import BOARDS
from support.emulator import FLASH_ID, IMAGES, Board

UF2 = IMAGES["rp2350"].read_bytes()
# The smallest image definition for a secure Arm program, as the RP2350's datasheet gives it.
IMAGE_DEFINITION = struct.pack("<5I", 0xFFFFDED3, 0x10210142, 0x000001FF, 0, 0xAB123579)


def test_shipped_file_is_a_pico_2():
    assert struct.unpack_from("<I", UF2, 28) == (0xE48BFF59,)  # The family of secure Arm programs.
    assert with_board(UF2, BOARDS["pico2"]) == UF2


def test_rom_really_needs_the_image_definition_and_names_the_board_as_the_firmware_does(tmp_path):
    assert UF2.count(IMAGE_DEFINITION) == 1
    (tmp_path / "bad.uf2").write_bytes(UF2.replace(IMAGE_DEFINITION, bytes(len(IMAGE_DEFINITION))))
    with Board(tmp_path / "bad.uf2") as board:
        assert board.identify() == (0x2E8A, 0x000F, "Raspberry Pi", "RP2350 Boot", FLASH_ID)
