"""Today's pixelwire offers all that each release did."""

import pytest

from promises import declared, served
from promises.players import player
from promises.releases import fixtures, label, read


def broken_promises(name, facts):
    offered = set(facts)
    return "\n".join(
        f"{label(path)}: [{section}] {subject}: {fact}"
        for path in fixtures(name)
        for section, subjects in read(path).items()
        for subject, promised in subjects.items()
        for fact in promised
        if (section, subject, fact) not in offered
    )


def test_commands_flags_and_public_names_stay():
    assert not (broken := broken_promises("commands.toml", declared.commands())), broken


def test_keys_keep_their_defaults_and_choices():
    assert not (broken := broken_promises("keys.toml", declared.keys())), broken


def test_routes_their_json_and_metrics_stay(tmp_path):
    http, metrics = served.observe(tmp_path)
    broken = broken_promises("http.toml", http), broken_promises("metrics.toml", metrics)
    assert not any(broken), "\n".join(broken)


def differences(cue, seen):
    recorded = cue.keys() - {"name", "send", "seconds", "stop"}
    return "\n".join(
        f"{cue['name']}: {kind} of {name} was {value}, and is {seen[kind].get(name)}"
        for kind in recorded
        for name, value in cue[kind].items()
        if seen[kind].get(name) != value
    )


@pytest.mark.parametrize("cues", fixtures("*/*.cues.toml"), ids=label)
def test_a_released_configuration_gives_the_same_bytes(cues, tmp_path):
    with player(cues, tmp_path) as playing:
        for cue in read(cues)["cue"]:
            seen = playing.play(cue, is_right=lambda seen, cue=cue: not differences(cue, seen), patience_s=15)
            assert not (changed := differences(cue, seen)), changed
