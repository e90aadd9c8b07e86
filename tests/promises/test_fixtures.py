"""The fixtures are as they were recorded, and leave no key out."""

import hashlib

import pytest

from promises.players import configuration_of
from promises.releases import CHECKSUMS, checksums, fixtures, label, read


@pytest.mark.parametrize("listing", fixtures(CHECKSUMS), ids=label)
def test_no_fixture_is_edited_removed_or_unlisted(listing):
    release = listing.parent
    found = {
        path.relative_to(release).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in release.rglob("*")
        if path.is_file() and path != listing
    }
    assert found == checksums(release)


def keys_and_values(name, table):
    for key, values in table.items():
        yield name, key, "key"
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, dict):
                yield from keys_and_values(f"{name}.{key}".lstrip("."), value)
            else:
                yield name, key, f"choice {value}"


def test_the_configurations_use_every_released_key_and_choice():
    configurations = [read(configuration_of(cues)) for cues in fixtures("*/*.cues.toml")]
    used = {fact for tables in configurations for fact in keys_and_values("", tables)}
    released = {
        (table, key, fact)
        for path in fixtures("keys.toml")
        for table, keys in read(path).items()
        for key, facts in keys.items()
        for fact in facts
        if not fact.startswith("default ")
    }
    assert released - used == set()
