"""Finds the fixtures. Each release has a folder, named for its commit."""

import tomllib
from pathlib import Path

HERE = Path(__file__).parent
CHECKSUMS = "SHA256SUMS"


def fixtures(pattern):
    found = sorted(HERE.glob(f"*/{pattern}"))
    assert found, f"no release has {pattern}"
    return found


def label(path):
    return path.relative_to(HERE).as_posix()


def read(path):
    return tomllib.loads(path.read_text("utf-8"))


def checksums(release):
    """By file name, from a list in the format of sha256sum."""
    lines = (release / CHECKSUMS).read_text().splitlines()
    return {name: digest for digest, name in map(str.split, lines)}
