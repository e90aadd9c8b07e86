"""The dongle protocols, by their name in the configuration."""

from pixelwire.outputs.driver import Driver
from pixelwire.outputs.drivers.adalight import Adalight
from pixelwire.outputs.drivers.awa import Awa
from pixelwire.outputs.drivers.pixelblaze import Pixelblaze
from pixelwire.outputs.drivers.pixelwire import Pixelwire
from pixelwire.outputs.drivers.tpm2 import Tpm2

DRIVERS: dict[str, type[Driver]] = {
    "pixelwire": Pixelwire,
    "adalight": Adalight,
    "tpm2": Tpm2,
    "awa": Awa,
    "pixelblaze": Pixelblaze,
}
