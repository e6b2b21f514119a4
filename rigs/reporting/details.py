"""What a report needs beyond the summary and the signals, so that it can be written again."""

import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from rigs.errors import InputError
from rigs.inputs.scenario import Scenario
from rigs.reporting.names import DETAILS_FILE
from rigs.reporting.stored import Stored
from rigs.simulation.results.result import Envelope, Finding, Result
from rigs.writing import draft_of

FORMAT = 1


def save_details(path: Path, result: Result, unix_s: float) -> None:
    """The date and title, each finding's signal and time, and the forces behind the heat map."""
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "unix_s": unix_s,
        "title": result.scenario.name,
        "suite_page": result.suite_page or "",
        "finding_signals": np.array([one.signal or "" for one in result.findings], dtype=str),
        "finding_times_s": np.array([one.at_s for one in result.findings], dtype=float),
    }
    if result.envelope:
        edges_s, draft_kn, buff_kn = result.envelope
        arrays |= {
            "edges_s": edges_s,
            "draft_kn": np.float32(draft_kn),
            "buff_kn": np.float32(buff_kn),
        }
    with draft_of(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def load_result(run: Stored, scenario: Scenario, page: Path) -> tuple[Result, float | None]:
    """A stored run as it ended, for a report at `page`, and its date. An older has no heat map."""
    findings = [Finding(f["name"], f["passed"], f["detail"]) for f in run.summary["findings"]]
    path, envelope, unix_s = run.path / DETAILS_FILE, None, run.unix_s
    suite_page = None
    try:
        if path.exists():
            with path.open("rb") as file, NpzFile(file, allow_pickle=False) as stored:
                if (found := int(stored["format"])) != FORMAT:
                    cause = f"format {found} is not known; this drawbar reads {FORMAT}"
                    raise InputError.at(path, None, cause)
                unix_s = float(stored["unix_s"])
                if "title" in stored:
                    scenario = scenario.model_copy(update={"name": str(stored["title"])})
                    suite_page = _way_to(run.path / str(stored["suite_page"]), page)
                places = zip(stored["finding_signals"], stored["finding_times_s"], strict=True)
                for index, (signal, at_s) in zip(range(len(findings)), places, strict=False):
                    when_s = None if np.isnan(at_s) else float(at_s)
                    findings[index] = findings[index]._replace(
                        signal=str(signal) or None, at_s=when_s
                    )
                if "edges_s" in stored:
                    envelope = Envelope(*(stored[name].astype(float) for name in Envelope._fields))
                    shape = len(envelope.edges_s) - 1, len(scenario.vehicles()) - 1
                    if {envelope.draft_kn.shape, envelope.buff_kn.shape} != {shape}:
                        raise InputError.at(path, None, "it belongs to another run")
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError.at(path, None, f"it cannot be read: {error}") from None
    result = Result(scenario, run.summary, run.signals, envelope, tuple(findings))
    return replace(result, suite_page=suite_page), unix_s


def _way_to(suite_page: Path, page: Path) -> str | None:
    """The link from a case's page to its suite's, unless the case was taken out of the suite."""
    if not suite_page.is_file():
        return None
    return os.path.relpath(suite_page.resolve(), page.resolve().parent)
