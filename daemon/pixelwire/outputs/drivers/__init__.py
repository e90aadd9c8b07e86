"""The dongle protocols, by their name in the configuration."""

from pixelwire.outputs.adalight import Adalight
from pixelwire.outputs.awa import Awa
from pixelwire.outputs.driver import Driver
from pixelwire.outputs.pixelblaze import Pixelblaze
from pixelwire.outputs.pixelwire import Pixelwire
from pixelwire.outputs.tpm2 import Tpm2

DRIVERS: dict[str, type[Driver]] = {
    "pixelwire": Pixelwire,
    "adalight": Adalight,
    "tpm2": Tpm2,
    "awa": Awa,
    "pixelblaze": Pixelblaze,
}
