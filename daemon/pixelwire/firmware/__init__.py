"""The dongle's firmware as a UF2 file, and putting it on a board. Its source is in firmware/."""

from importlib import resources

FILE_NAME = "pixelwire.uf2"


def uf2(chip: str = "RP2040") -> bytes:
    """As it is shipped, which is for that chip's Pico."""
    name = FILE_NAME if chip == "RP2040" else f"pixelwire-{chip.lower()}.uf2"
    return resources.files(__package__).joinpath(name).read_bytes()
