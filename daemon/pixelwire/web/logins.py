"""The secret behind the login cookie. It is kept beside the configuration, so a login outlives a restart.

Made of the password alone, a cookie would be a way to try passwords past the limit on guessing.
"""

import contextlib
import hmac
import logging
import os
import secrets
import threading
from pathlib import Path

log = logging.getLogger(__name__)

_SUFFIX = ".login"
_SECRET_BYTES = 32


class Logins:
    """All but `token` can block."""

    def __init__(self, config: Path | None) -> None:
        self._path = Path(f"{config}{_SUFFIX}") if config else None
        self._writing = threading.Lock()
        self._kept = self._read()
        self._secret = self._kept or secrets.token_bytes(_SECRET_BYTES)

    def token(self, password: str) -> str:
        """So a password that is changed in the file ends the logins too."""
        return hmac.new(self._secret, password.encode(), "sha256").hexdigest()

    def renew(self) -> None:
        """Ends all logins, even if their password should come back."""
        self._secret = secrets.token_bytes(_SECRET_BYTES)
        self.keep()

    def keep(self) -> None:
        with self._writing:
            if self._path is None or self._kept == (secret := self._secret):
                return
            try:
                self._path.unlink(missing_ok=True)
                with open(self._path, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                    file.write(secret)
                    file.flush()
                    os.fsync(file.fileno())  # A show is often ended by pulling the plug.
                self._kept = secret
            except OSError as error:
                log.warning("Web: cannot write %s: %s. Logins end at a restart.", self._path, error.strerror)

    def _read(self) -> bytes | None:
        with contextlib.suppress(OSError):
            if self._path and self._path.stat().st_size == _SECRET_BYTES:
                return self._path.read_bytes()
        return None
