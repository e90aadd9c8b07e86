"""Where a program on this host finds the page."""

from pixelwire.patch.network import Web


def page_url(settings: Web) -> str:
    host = "127.0.0.1" if settings.bind in ("0.0.0.0", "::") else settings.bind
    return f"http://[{host}]:{settings.port}/" if ":" in host else f"http://{host}:{settings.port}/"
