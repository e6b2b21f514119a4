"""`drawbar report` and `drawbar diff`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from rigs.cli.common import AsJson, Switch, print_document, print_json, tell
from rigs.errors import InputError
from rigs.reporting.differences import differences
from rigs.reporting.names import REPORT_FILE
from rigs.reporting.page import require_page_name, write_page
from rigs.reporting.report.recording import write_recording_report
from rigs.reporting.stored import load_stored

PRINTED_ROWS = 12
Helper = Annotated[int, Parameter(validator=validators.Number(gte=1))]


def report(
    run: Path, /, *, out: Path | None = None, helper: Helper = 1, as_json: AsJson = False
) -> None:
    """Write the page of a run folder, or of a recording from the box.

    Example: drawbar report runs/demo-20270104-101500

    Parameters
    ----------
    run
        A run folder, a recording's folder, or one of its files.
    out
        The page; by default report.html in that folder, or beside that file.
    helper
        Whose recording, if there are several and no summary.
    """
    require_page_name(out, "--out")
    stored = load_stored(run, helper)
    page = out or (run / REPORT_FILE if run.is_dir() else run.with_name(f"{run.name}.html"))
    if stored.scenario:
        # These load the plant, which the box does not have.
        from rigs.reporting.details import load_result
        from rigs.reporting.report.page import write_report

        result, unix_s = load_result(stored, stored.scenario, page)
        write_report(result, page, unix_s)
    else:
        write_recording_report(stored, page)
    for warning in stored.warnings:
        tell(f"warning: {warning}")
    if as_json:
        print_json(
            {
                "page": str(page),
                "verdict": stored.summary.get("verdict"),
                "warnings": stored.warnings,
            }
        )
    else:
        print(f"Report: {page}")


def diff(
    a: Path,
    b: Path,
    /,
    *,
    tolerance: Annotated[float, Parameter(validator=validators.Number(gte=0, lt=1))] = 0.0,
    out: Path | None = None,
    no_plot: Switch = False,
    helper: Helper = 1,
    as_json: AsJson = False,
) -> int:
    """Say where two runs differ, and exit with 1 if they do.

    Example: drawbar diff runs/before runs/after --tolerance 0.02

    Parameters
    ----------
    a
        A run folder, a recording's folder, or one of its files.
    b
        Another of the same kind.
    tolerance
        The share by which a figure or a signal may differ, as real-time runs do.
    out
        The page that overlays the signals; runs/diff/A-B.html by default, if they differ.
    no_plot
        Write no page.
    helper
        Whose recording, if there are several and no summary.
    """
    require_page_name(out, "--out")
    if out and no_plot:
        raise InputError("--out names a page and --no-plot asks for none; give one of them")
    first, second = load_stored(a, helper), load_stored(b, helper)
    if bool(first.scenario) != bool(second.scenario):
        run, other = (a, b) if first.scenario else (b, a)
        raise InputError(
            f"{run} is a run and {other} only a recording; compare it with {run / 'recording'}"
        )
    document = differences(first, second, tolerance)
    page = out
    if not (out or no_plot or document.passed):
        page = Path("runs", "diff", f"{a.resolve().name[:80]}-{b.resolve().name[:80]}.html")
    if as_json:
        print_json(document.as_json() | {"warnings": document.warnings, "page": page and str(page)})
    else:
        print_document(document, PRINTED_ROWS)
    for warning in document.warnings:
        tell(f"warning: {warning}")
    if page:
        write_page(page, document.title, document.blocks())
        tell(f"Page: {page}")
    return 0 if document.passed else 1
