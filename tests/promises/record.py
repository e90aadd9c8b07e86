"""Records the installed pixelwire into a release's folder. README.md says how to run it."""

import sys
import tempfile
from pathlib import Path

import tomlkit

from promises import declared, served
from promises.players import player
from promises.releases import CHECKSUMS, checksums

_SETTLING_S = 3


def _write_facts(path, facts):
    sections = {}
    for section, subject, fact in dict.fromkeys(facts):
        sections.setdefault(section, {}).setdefault(subject, []).append(fact)
    path.write_text(tomlkit.dumps(sections), "utf-8")


def _fill_cues(path, folder):
    """Fills the tables that each cue has: with the names that they hold, or if they are empty with all."""
    document = tomlkit.parse(path.read_text("utf-8"))
    with player(path, folder) as playing:
        for cue in document["cue"]:
            seen = playing.play(cue.unwrap(), is_right=lambda _: False, patience_s=_SETTLING_S)
            for kind in seen.keys() & cue.keys():
                cue[kind].update({name: seen[kind][name] for name in list(cue[kind]) or seen[kind]})
    path.write_text(tomlkit.dumps(document), "utf-8")


def main(release):
    frozen = {release / name for name in checksums(release)} if (release / CHECKSUMS).exists() else set()
    with tempfile.TemporaryDirectory() as folder:
        http, metrics = served.observe(Path(folder))
    facts = {"commands": declared.commands(), "keys": declared.keys(), "http": http, "metrics": metrics}
    for name in facts:
        if (path := release / f"{name}.toml") not in frozen:
            _write_facts(path, facts[name])
    for path in set(release.glob("*/*.cues.toml")) - frozen:
        with tempfile.TemporaryDirectory() as folder:
            _fill_cues(path, Path(folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
