"""Feed recorded inputs to the controller, and find where its outputs first differ."""

from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from controller import Controller, Outputs, Settings
from firmware_bridge.contract import fields
from rigs.errors import InputError
from rigs.hardware.recording.layout import Header, Start
from rigs.hardware.recording.reader import RecordingFile
from rigs.hardware.user_code import LawClass

FIRST_RELEASE = "0.1.0"  # the only one that did not name itself in a recording


@dataclass
class Replay:
    """How one helper's recording compares with the controller of today."""

    ticks: int = 0
    differing_ticks: int = 0
    inexact_ticks: int = 0  # these differ by less than the frames can show
    dropped_bytes: int = 0
    first_difference: dict[str, Any] | None = None
    skipped: list[str] = field(default_factory=list)
    other_release: str | None = None  # the version that made it, if that is not ours


def replay_files(paths: list[Path], law: LawClass | None, *, exact: bool = False) -> Replay:
    """Replay one helper's files in order. `law` runs in place of the recorded one.

    Another processor rounds otherwise, so outputs are compared as the frames carry them,
    unless `exact`.
    """
    outcome = Replay()
    controller: Controller | None = None
    next_tick = -1
    for file in map(RecordingFile, paths):
        header = file.header
        if header is None:
            outcome.skipped.append(f"{file.path}: its header is torn or damaged")
            outcome.dropped_bytes += file.dropped_bytes
            continue
        made_by = (header.provenance or {}).get("drawbar", FIRST_RELEASE)
        if made_by != metadata.version("drawbar"):
            outcome.other_release = made_by
        if header.start or controller is None or header.first_tick != next_tick:
            controller = _controller_for(file, header, law, outcome)
        next_tick = header.first_tick + _replay_file(file, controller, outcome, exact)
    return outcome


def _controller_for(
    file: RecordingFile, header: Header, law: LawClass | None, outcome: Replay
) -> Controller:
    path, settings = file.path, file.settings()
    if header.law and law is None:
        # A recording may come from anyone, so it never chooses the code that runs.
        cause = f"it was made with a user's law; to run that code, add --law {header.law}"
        raise InputError.at(path, None, cause)
    if start := header.start:
        # Made afresh, so that a change to what the controller works out at the start shows too.
        return _fresh(path, settings, law, start)
    if header.state is None:
        raise InputError.at(path, "header", "the user's law could not store its state")
    try:
        return Controller.restore(settings, header.state, law)
    except ValueError as error:
        outcome.skipped.append(
            f"{path}: the stored state, which may be another release's ({error}). "
            "The controller starts as after a restart, so its outputs may differ"
        )
        return _fresh(path, settings, law, Start(memory=None, restarted=True))


def _fresh(path: Path, settings: Settings, law: LawClass | None, start: Start) -> Controller:
    try:
        return Controller(settings, memory=start.memory, law=law, restarted=start.restarted)
    except ValueError as error:
        raise InputError.at(path, "header", str(error)) from None


def _replay_file(file: RecordingFile, controller: Controller, outcome: Replay, exact: bool) -> int:
    ticks = 0
    for inputs, recorded, _, _ in file.ticks():
        if file.dropped_bytes:
            outcome.skipped.append(f"{file.path}: from {inputs.time_s:.2f} s, after damage")
            break
        try:
            replayed = controller.step(inputs)
        except AttributeError as error:
            cause = f"its state is that of another version of the controller: {error}"
            raise InputError.at(file.path, "header", cause) from None
        ticks += 1
        if replayed == recorded:
            continue
        if differences := _differences(recorded, replayed, exact):
            outcome.differing_ticks += 1
            outcome.first_difference = outcome.first_difference or {
                "at_s": inputs.time_s,
                "file": str(file.path),
                "outputs": differences,
            }
        else:
            outcome.inexact_ticks += 1
    outcome.ticks += ticks
    outcome.dropped_bytes += file.dropped_bytes
    return ticks


def _differences(recorded: Outputs, replayed: Outputs, exact: bool) -> dict[str, dict[str, object]]:
    return {
        name: {"recorded": before, "replayed": now}
        for name, before, now in zip(Outputs._fields, recorded, replayed, strict=True)
        if before != now and (exact or not _alike_in_frames(name, before, now))
    }


def _alike_in_frames(output: str, before: Any, now: Any) -> bool:
    if output == "effort_n":
        # By distance and not by rounding, which would part two values on either side of a half.
        return bool(abs(now - before) < fields("controller")["demand_effort"][1].si_per_count / 2)
    if output == "events":  # their words hold figures, and do not travel
        return [(e.level, e.name) for e in before] == [(e.level, e.name) for e in now]
    return False
