"""A board to test, with each chip in turn."""

import pytest

from support.emulator import IMAGES, Board


@pytest.fixture(scope="module", params=IMAGES)
def mcu(request):
    return request.param


@pytest.fixture
def board(mcu):
    """The shipped firmware, enumerated. The test fails if it breaks a rule of the silicon."""
    with Board(IMAGES[mcu]) as board:
        yield board.connect()


@pytest.fixture(scope="module")
def shared_board(mcu):
    """The same, for tests that can do without a boot of their own, which takes seconds."""
    with Board(IMAGES[mcu]) as board:
        yield board.connect()
