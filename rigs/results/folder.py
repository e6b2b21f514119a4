"""The run folder: the resolved scenario, the summary, the signals and the report."""

import json
import re
import time
from itertools import count
from pathlib import Path

from rigs.errors import InputError
from rigs.files.writing import write_atomically
from rigs.recording.layout import ENDING
from rigs.recording.signals import SIGNALS_FILE, save_signals
from rigs.results.result import Result
from rigs.scenario import Scenario
from rigs.scenario.to_plant import plant_setup

SCENARIO_FILE, SUMMARY_FILE, REPORT_FILE = "scenario.toml", "summary.json", "report.html"
RESOLVED_MARK = "# Resolved by drawbar for the run in this folder.\n"


def slug(name: str) -> str:
    """A user's text as one short, harmless part of a path."""
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:48] or "run"


def new_folder(name: str) -> Path:
    """Make a folder under runs/ that no other run has."""
    stem = f"{slug(name)}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            if Path("runs").is_dir():
                continue
            raise InputError.at("runs", None, "it is not a folder; give --out DIR") from None
        except OSError as error:
            cause = f"{error.strerror}; give --out DIR or --no-record"
            raise InputError.at(folder.resolve(), None, cause) from None
        break
    return folder


def begin_run_folder(scenario: Scenario, folder: Path | None) -> Path:
    """Make the folder ready before the run, replacing an earlier run's files and no others."""
    plant_setup(scenario)  # a scenario that cannot run leaves no folder, and replaces none
    folder = folder or new_folder(scenario.name)
    resolved = folder / SCENARIO_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if resolved.exists() and not resolved.read_bytes().startswith(RESOLVED_MARK.encode()):
            cause = "the run would replace this file, which no run wrote; give another --out"
            raise InputError.at(resolved, None, cause)
        earlier = [folder / name for name in (SUMMARY_FILE, REPORT_FILE, SIGNALS_FILE)]
        for path in (*earlier, *folder.glob(f"recording/helper-*/*{ENDING}")):
            path.unlink(missing_ok=True)
        write_atomically(resolved, RESOLVED_MARK + scenario.to_toml())
    except OSError as error:
        raise InputError.at(folder, None, f"a run cannot be kept here: {error.strerror}") from None
    return folder


def finish_run_folder(result: Result, folder: Path) -> None:
    """Write the summary first, so that it stands even if the rest cannot be written."""
    from rigs.report import write_report  # the plotting library is slow to load

    write_atomically(folder / SUMMARY_FILE, json.dumps(result.summary, indent=2) + "\n")
    save_signals(folder / SIGNALS_FILE, result.signals)
    write_report(result, folder / REPORT_FILE)
