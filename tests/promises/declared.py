"""What the installed pixelwire declares: commands and configuration keys, as (section, subject, fact)."""

import enum
import inspect
import json
import typing

import typer.main

import pixelwire
from pixelwire import cli
from pixelwire.config import resolve

_TABLES = {
    "dongle": resolve.Dongle,
    "strip": resolve.Strip,
    "matrix": resolve.Matrix,
    "supply": resolve.Supply,
    "chip": resolve.CustomChip,
    "sacn": resolve.Sacn,
    "artnet": resolve.Artnet,
    "ddp": resolve.Ddp,
    "web": resolve.Web,
    "fpp": resolve.Fpp,
    "playback": resolve.Playback,
    "scene": resolve.NamedScene,
}


def commands():
    yield "Python", "pixelwire.__version__", type(pixelwire.__version__).__name__
    needed = [each for each in inspect.signature(cli.main).parameters.values() if each.default is each.empty]
    yield "Python", "pixelwire.cli.main", f"needs {len(needed)} arguments"
    root = typer.main.get_command(cli.app)
    for flag in root.context_settings["help_option_names"]:
        yield "pixelwire", flag, "takes no value"
    yield from _command("pixelwire", root)


def _command(name, command):
    # Each release of typer keeps types in another place, so they are read from the function.
    hints = typing.get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    required, position = [], 0
    for parameter in command.params:
        spellings = parameter.opts + parameter.secondary_opts
        if parameter.param_type_name == "argument":
            spellings = [f"argument {(position := position + 1)}"]
        required += spellings[:1] * parameter.required
        for fact in _parameter(parameter, hints[parameter.name]):
            yield name, spellings[0], fact
        for other in spellings[1:]:
            yield name, spellings[0], f"also {other}"
    # One fact, so that a new required flag counts as a change.
    yield name, "requires", " and ".join(sorted(required)) or "nothing"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", subcommand)


def _parameter(parameter, hint):
    if getattr(parameter, "is_flag", False):
        yield "takes no value"
        return
    for kind in _leaves(hint):
        if issubclass(kind, enum.Enum):
            yield from (f"choice {member.value}" for member in kind)
        elif kind is not type(None):
            yield f"takes {kind.__name__}"
    if parameter.multiple or parameter.nargs == -1:
        yield "repeats"
    if parameter.default is not None and not parameter.required:
        yield f"default {parameter.default}"
    if parameter.envvar:
        yield f"from ${parameter.envvar}"


def _leaves(hint):
    """The classes and literal values in a type."""
    parts = typing.get_args(hint)[: 1 if typing.get_origin(hint) is typing.Annotated else None]
    return [leaf for part in parts for leaf in _leaves(part)] if parts else [hint]


def keys():
    for name, model in _TABLES.items():
        yield from _table(name, model)
    firmwares = inspect.getmodule(resolve.Dongle).FIRMWARES
    for table, key, choices in (
        ("strip", "chip", [chip.name for chip in resolve.CHIPS.values()]),
        ("dongle", "protocol", resolve.DRIVERS),
        ("dongle", "firmware", [name for names in firmwares.values() for name in names]),
    ):
        yield from ((table, key, f"choice {choice}") for choice in choices)


def _table(name, model):
    for key, field in model.model_fields.items():
        yield name, key, "key"
        if not field.is_required() and (default := field.get_default(call_default_factory=True)) is not None:
            yield name, key, f"default {default if isinstance(default, str) else json.dumps(default)}"
        for leaf in _leaves(field.annotation):
            if hasattr(leaf, "model_fields"):
                yield from _table(f"{name}.{key}", leaf)
            elif not isinstance(leaf, type):
                yield name, key, f"choice {leaf}"
