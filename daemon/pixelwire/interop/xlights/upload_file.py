"""Saves what an upload changes: the configuration, and beside it the memory of uploads."""

from dataclasses import dataclass, field
from pathlib import Path

from pixelwire.config.edit import editing, saving
from pixelwire.errors import Failure
from pixelwire.interop.xlights.bodies import read_inputs, read_outputs
from pixelwire.interop.xlights.notes import FEW_NAMES
from pixelwire.interop.xlights.update import describe
from pixelwire.interop.xlights.upload import Memory, Outputs, Upload
from pixelwire.text import first_few


@dataclass
class Result:
    # By half: why it was not taken, or None if it was. Inputs bring the outputs that waited for them.
    refusals: dict[str, str | None]
    waits: bool = False
    revision: str = ""  # That was saved, if any.
    is_stale: bool = False  # The file's strips are not those that run.
    lines: list[str] = field(default_factory=list)  # What has changed.
    warnings: list[str] = field(default_factory=list)


def take(
    path: Path, half: str, body: bytes, has_full_control: bool, amends: str = "", running: str = ""
) -> Result:
    """`half` is "inputs" or "outputs". If the other one has just saved the file, `amends` is its revision.

    `running` is the fingerprint of the patch that runs.
    """
    sent = (
        read_inputs(body)
        if half == "inputs"
        else Outputs(ports=read_outputs(body), has_full_control=has_full_control)
    )
    text, revision = saving.read(path)
    before = _recall(path)
    upload = Upload(text, path, before.model_copy(deep=True))
    subject = "outputs" if before.waiting else half
    result = Result({half: None, subject: None})
    try:
        updated = upload.take_outputs(sent) if isinstance(sent, Outputs) else upload.take_inputs(sent)
        if updated and updated.text != text:
            result.revision = editing.save_text(path, revision, updated.text, amends == revision)
            result.lines = first_few([*describe(updated)]) + upload.notes.lines(FEW_NAMES)
        result.warnings = (updated.warnings if updated else []) + upload.notes.lines(FEW_NAMES, True)
        result.is_stale = bool(upload.patch and running and running != editing.fingerprint(upload.patch))
    except Failure as error:
        result.refusals[subject] = str(error)
        upload.memory.props = before.props
    if upload.outside:
        result.waits = True
        result.refusals[subject] = (
            f"the universes that xLights last uploaded do not have the channels of {upload.outside}. "
            "Upload the inputs too."
        )
    if upload.memory != before:
        try:
            saving.write_whole(_memory_file(path), upload.memory.model_dump_json().encode(), like=path)
        except Failure as error:  # The configuration may be saved by now, and must still be put to work.
            result.warnings.append(str(error))
    return result


def _memory_file(path: Path) -> Path:
    target = path.resolve()
    return target.with_name(f".{target.name}.xlights.json")


def _recall(path: Path) -> Memory:
    try:
        return Memory.model_validate_json(_memory_file(path).read_bytes())
    except (OSError, ValueError):  # The next upload brings all that matters.
        return Memory()
