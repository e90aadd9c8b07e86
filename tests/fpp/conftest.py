import pytest

from support.fpp import FppLan


@pytest.fixture
def fpp_lan(lan, start_daemon):
    return FppLan(lan, start_daemon)
