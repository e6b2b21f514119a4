"""`drawbar calc shunting`: a half-trip, a whole move, tables and fits."""

from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import App, Parameter

from plant_model.calculations import Frolov, HalfTrip, RootFit
from rigs.calc.flags import (
    MovingSpeed,
    NotNegative,
    PlotFile,
    Positive,
    Wagons,
    all_or_none,
)
from rigs.calc.half_trips import read_move, read_timings, spaced_lengths
from rigs.calc.output import worksheet
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.units import KMH, bare, show
from rigs.cli.common import AsJson
from rigs.errors import InputError

shunting = App(name="shunting")

_LENGTH, _TIME = Axis("Length", "m"), Axis("Time", "min")


@shunting.default
def half_trip(
    *,
    length_m: Positive,
    limit_kmh: MovingSpeed,
    wagons: Wagons = 0,
    frolov_a_min: NotNegative | None = None,
    frolov_b_min: NotNegative | None = None,
    timings: Path | None = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """A shunting half-trip's time by the norm, the improved method and Frolov's.

    Example: drawbar calc shunting --length-m 450 --wagons 10 --limit-kmh 40

    Parameters
    ----------
    length_m
        The half-trip's length.
    limit_kmh
        The speed limit.
    wagons
        The number of wagons; 0 is a light engine.
    frolov_a_min
        Frolov's a' for this length: the light engine's time.
    frolov_b_min
        Frolov's b' for this length: the time that each wagon adds.
    timings
        A table of wagons and time_min, timed at this length, to find a' and b' from.
    """
    all_or_none({"--frolov-a-min": frolov_a_min, "--frolov-b-min": frolov_b_min})
    if timings and frolov_a_min is not None:
        raise InputError("give Frolov's two figures or --timings, not both")
    with worksheet("Shunting half-trip", as_json, plot) as sheet:
        trip = HalfTrip(length_m, wagons, limit_kmh * KMH)
        sheet.subject = f"{show(length_m, 'm')} with {wagons} wagons, limit {limit_kmh:g} km/h"
        _half_trip(sheet, trip)
        if timings:
            _frolov(sheet, Frolov.fit(*read_timings(timings, "wagons")), wagons)
        elif frolov_a_min is not None and frolov_b_min is not None:
            _frolov(sheet, Frolov(60.0 * frolov_a_min, 60.0 * frolov_b_min), wagons)
    return 0


def _half_trip(sheet: Sheet, trip: HalfTrip) -> None:
    a, v = bare(trip.seconds_per_speed, "s_per_kmh"), bare(trip.limit_m_per_s, "kmh")
    length, reaches = f"{trip.length_m:g}", trip.length_m >= trip.length_to_limit_m
    root = f"√(7.2 l / a) = √(7.2 × {length} / {a})"
    peak = f"the limit, since {root} = {bare(trip.free_peak_m_per_s, 'kmh')}" if reaches else root
    improved = f"a × peak / 60 = {a} × {bare(trip.peak_m_per_s, 'kmh')} / 60"
    norm = f"(a v / 2 + 3.6 l / v) / 60 = ({a} × {v} / 2 + 3.6 × {length} / {v}) / 60"
    sheet.figure("a_s_per_kmh", "a", trip.seconds_per_speed, f"2.44 + 0.1 × {trip.wagons}")
    sheet.figure("length_to_limit_m", "Length to reach v", trip.length_to_limit_m, "a v² / 7.2")
    sheet.figure("peak_speed_kmh", "Peak speed", trip.peak_m_per_s, peak)
    sheet.figure("norm_minutes", "Time by the norm", trip.norm_s, norm)
    sheet.figure("minutes", "Improved time", trip.improved_s, "the norm" if reaches else improved)
    sheet.answer(
        f"The half-trip takes {show(trip.improved_s, 'minutes')}, "
        f"and the norm allows {show(trip.norm_s, 'minutes')}"
    )
    lengths_m = np.linspace(0.0, 1.3 * max(trip.length_m, trip.length_to_limit_m), 200)[1:].tolist()
    trips = [HalfTrip(each_m, trip.wagons, trip.limit_m_per_s) for each_m in lengths_m]
    curves = {
        "Improved": (lengths_m, [each.improved_s for each in trips]),
        "Norm": (lengths_m, [each.norm_s for each in trips]),
        "This half-trip": ([trip.length_m], [trip.improved_s]),
    }
    sheet.plots.append(Plot("Time by length", _LENGTH, _TIME, curves, ["Norm"], ["This half-trip"]))


def _frolov(sheet: Sheet, frolov: Frolov, wagons: int) -> None:
    sheet.figure("frolov_a_min", "Frolov's a'", frolov.engine_s)
    sheet.figure("frolov_b_min", "Frolov's b'", frolov.per_wagon_s)
    sheet.figure("frolov_minutes", "Frolov's time", frolov.time_s(wagons), f"a' + b' × {wagons}")
    sheet.answer(f"Frolov's method gives {show(frolov.time_s(wagons), 'minutes')}")


@shunting.command(sort_key=0)
def move(
    *half_trips: str,
    file: Path | None = None,
    limit_kmh: MovingSpeed | None = None,
    reversal_min: NotNegative = 0.0,
    as_json: AsJson = False,
) -> int:
    """A whole move, from a list of half-trips.

    Example: drawbar calc shunting move 300:0 450:12:25 200:12 --limit-kmh 40

    Parameters
    ----------
    half_trips
        Each as LENGTH_M:WAGONS, or LENGTH_M:WAGONS:LIMIT_KMH.
    file
        A table of half-trips instead: length_m, wagons, and optionally limit_kmh.
    limit_kmh
        The limit of each half-trip that has none of its own.
    reversal_min
        The stand between one half-trip and the next.
    """
    with worksheet("Shunting move", as_json) as sheet:
        trips = read_move(half_trips, file, limit_kmh)
        stands_s = 60.0 * reversal_min * (len(trips) - 1)
        improved_s = sum(trip.improved_s for trip in trips) + stands_s
        norm_s = sum(trip.norm_s for trip in trips) + stands_s
        stands = f"{len(trips) - 1} × {reversal_min:g}"
        sheet.figure("reversal_minutes", "Reversals", stands_s, stands)
        sheet.figure("norm_minutes", "Time by the norm", norm_s, "half-trips + reversals")
        sheet.figure("minutes", "Improved time", improved_s, "half-trips + reversals")
        _trip_table(sheet, trips)
        sheet.answer(
            f"The move takes {show(improved_s, 'minutes')}, "
            f"and the norm allows {show(norm_s, 'minutes')}"
        )
    return 0


@shunting.command(sort_key=1)
def table(
    *,
    limit_kmh: MovingSpeed,
    wagons: Annotated[list[Wagons], Parameter(consume_multiple=True, negative="")] = [0],  # noqa: B006
    from_m: Positive = 50.0,
    to_m: Positive = 1200.0,
    step_m: Positive = 50.0,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """A table of half-trip times by length and by the number of wagons.

    Example: drawbar calc shunting table --limit-kmh 40 --wagons 0 10 20

    Parameters
    ----------
    limit_kmh
        The speed limit.
    wagons
        One or more numbers of wagons.
    from_m
        The shortest half-trip.
    to_m
        The longest.
    step_m
        The step between them.
    """
    with worksheet("Shunting table", as_json, plot) as sheet:
        lengths_m = spaced_lengths(from_m, to_m, step_m)
        trips = {m: [HalfTrip(at_m, m, limit_kmh * KMH) for at_m in lengths_m] for m in wagons}
        _trip_table(sheet, [trip for row in trips.values() for trip in row])
        curves = {f"{m} wagons": (lengths_m, [t.improved_s for t in trips[m]]) for m in trips}
        sheet.plots.append(Plot("Improved time by length", _LENGTH, _TIME, curves))
        for m, row in trips.items():
            reach = show(row[0].length_to_limit_m, "m")
            sheet.answer(f"With {m} wagons the improved time meets the norm from {reach}")
    return 0


def _trip_table(sheet: Sheet, trips: list[HalfTrip]) -> None:
    columns = {
        "length_m": "Length",
        "wagons": "Wagons",
        "limit_kmh": "Limit",
        "peak_speed_kmh": "Peak",
        "norm_minutes": "Norm",
        "minutes": "Improved",
    }
    rows = [
        (t.length_m, t.wagons, t.limit_m_per_s, t.peak_m_per_s, t.norm_s, t.improved_s)
        for t in trips
    ]
    sheet.table("half_trips", "Half-trips", columns, rows)


@shunting.command(sort_key=2)
def fit(
    *,
    limit_kmh: MovingSpeed | None = None,
    wagons: Wagons = 0,
    from_m: Positive = 50.0,
    to_m: Positive = 1200.0,
    step_m: Positive = 50.0,
    timings: Path | None = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> int:
    """Fit b0 + b1 √l to the improved times, or to timed ones, and test the fit.

    Example: drawbar calc shunting fit --limit-kmh 40 --from-m 500 --to-m 800

    Parameters
    ----------
    limit_kmh
        The speed limit.
    wagons
        The number of wagons.
    from_m
        The shortest half-trip.
    to_m
        The longest.
    step_m
        The step between them.
    timings
        A table of length_m and time_min to fit instead.
    """
    with worksheet("Square-root fit", as_json, plot) as sheet:
        if timings is not None and limit_kmh is None:
            lengths_m, times_s = read_timings(timings, "length_m")
        elif timings is None and limit_kmh is not None:
            lengths_m = spaced_lengths(from_m, to_m, step_m)
            times_s = [HalfTrip(at_m, wagons, limit_kmh * KMH).improved_s for at_m in lengths_m]
        else:
            raise InputError("give either --limit-kmh, to fit calculated times, or --timings")
        _fit(sheet, RootFit.fit(lengths_m, times_s), lengths_m, times_s)
    return 0


def _fit(sheet: Sheet, found: RootFit, lengths_m: list[float], times_s: list[float]) -> None:
    freedom = f"at 5 %, with {len(times_s) - 1} and {len(times_s) - 2} degrees of freedom"
    sheet.figure("b0_min", "b0", found.b0_s, "least squares on √l")
    sheet.figure("b1_min_per_root_m", "b1", found.b1_s)
    sheet.figure("deviation_percent", "Largest deviation", found.largest_deviation, "5 % at most")
    sheet.figure("f_ratio", "F", found.f_ratio, "total variance / residual variance")
    sheet.figure("f_critical", "F must exceed", found.f_critical, freedom)
    sheet.figure("adequate", "Adequate", found.close_enough and found.significant)
    fitted_s = [found.time_s(length_m) for length_m in lengths_m]
    rows = [(*row, row[2] / row[1] - 1.0) for row in zip(lengths_m, times_s, fitted_s, strict=True)]
    columns = {"length_m": "Length", "minutes": "Time", "fitted_minutes": "Fit"}
    sheet.table("points", "Half-trips", columns | {"deviation_percent": "Deviation"}, rows)
    smooth_m = np.linspace(min(lengths_m), max(lengths_m), 100).tolist()
    curves = {"Fit": (smooth_m, list(map(found.time_s, smooth_m))), "Times": (lengths_m, times_s)}
    sheet.plots.append(Plot("Time by length", _LENGTH, _TIME, curves, marked=["Times"]))
    sheet.answer(
        f"The fit t = {found.b0_s / 60:z.3f} {'-' if found.b1_s < 0 else '+'} "
        f"{abs(found.b1_s) / 60:.4f} √l minutes "
        f"{'keeps within' if found.close_enough else 'deviates by more than'} 5 % "
        f"and {'passes' if found.significant else 'fails'} the F-test"
    )
