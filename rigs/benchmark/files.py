"""How the cost of reading a route grows with its length."""

import math
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

from rigs.benchmark.figure import Figure
from rigs.scenario import load_scenario
from rigs.scenario.to_controller import controller_settings
from rigs.scenario.to_plant import plant_setup

USUAL_POINTS, SPACING_M = 2_000, 100
TIMED_POINTS = 60_000  # for either length, so that both meet as much of the machine's noise


def measure() -> Iterator[Figure]:
    """Read a surveyed line of 200 km and one of 2,000 km, as far as the plant's tables."""
    with tempfile.TemporaryDirectory() as folder:
        usual_s, usual_bytes = _cost(Path(folder), USUAL_POINTS)
        long_s, long_bytes = _cost(Path(folder), 10 * USUAL_POINTS)
    yield Figure("reading 200 km of surveyed heights", 1e3 * usual_s, "ms")
    yield Figure("time for ten times the route", long_s / usual_s, "times", "at most 12")
    yield Figure("memory for ten times the route", long_bytes / usual_bytes, "times", "at most 12")


def _cost(folder: Path, points: int) -> tuple[float, int]:
    # Each file differs, so that no run finds the profile of the one before in a cache.
    *timed, traced = (_survey(folder, points, phase) for phase in range(TIMED_POINTS // points + 1))
    seconds = sum(map(_seconds_to_read, timed)) / len(timed)
    tracemalloc.start()
    try:
        _seconds_to_read(traced)
        return seconds, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _survey(folder: Path, points: int, phase: int) -> Path:
    path = folder / f"{points}-{phase}.csv"
    rows = (f"{n * SPACING_M},{20 * math.sin(n / 30 + phase):.3f}\n" for n in range(points))
    path.write_text("distance_m,elevation_m\n" + "".join(rows))
    return path


def _seconds_to_read(route: Path) -> float:
    start = time.process_time()
    scenario = load_scenario("trials/base", {"route.file": str(route)})
    plant_setup(scenario)
    controller_settings(scenario, 0, with_manifest_error=False)
    return time.process_time() - start
