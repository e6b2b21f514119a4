"""Whether a train needs a helper, and where the couplers' limits let one stand."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from statistics import median_low

from cyclopts import Parameter

from plant_model.calculations import CouplerLimits, Train, coupler_loads
from plant_model.calculations.couplers import CouplerLoad
from plant_model.stock import Vehicle
from rigs.calc.flags import Positive
from rigs.calc.sheet import Axis, Plot, Sheet
from rigs.calc.trains import ChosenTrain
from rigs.calc.units import show

_MOST_HELPERS = 8
_STARTING_SHARE = CouplerLimits.starting_draft_n / CouplerLimits.running_draft_n


@Parameter(name="*", group="Couplers")
@dataclass(frozen=True, kw_only=True)
class CouplerFlags:
    """
    Parameters
    ----------
    draft_limit_kn
        The tension allowed while running. The default is each stock's, typically 1,270.
    starting_limit_kn
        The tension allowed at a start. The default is 930 for each 1,270 of the above.
    buff_limit_kn
        The compression allowed. The default is each stock's: typically 980, and 490 if empty.
    """

    draft_limit_kn: Positive | None = None
    starting_limit_kn: Positive | None = None
    buff_limit_kn: Positive | None = None

    def limits(self, own_draft_kn: float, own_buff_kn: float) -> CouplerLimits:
        draft_kn = self.draft_limit_kn or own_draft_kn
        starting_kn = self.starting_limit_kn or _STARTING_SHARE * draft_kn
        buff_kn = self.buff_limit_kn or own_buff_kn
        return CouplerLimits(1e3 * starting_kn, 1e3 * draft_kn, 1e3 * buff_kn)


def place_helper(
    sheet: Sheet,
    chosen: ChosenTrain,
    flags: CouplerFlags,
    climb: tuple[float, float, float],
    hauled_kg: Callable[[Train], float],
) -> None:
    """`climb` is the ruling grade, the rated speed and the starting grade."""
    train, (grade, speed, starting_grade) = chosen.train, climb
    own = zip(train.vehicles, chosen.scenario.vehicles(), strict=True)
    limits = {vehicle: flags.limits(*stock.limits_kn()) for vehicle, stock in own}

    def loads(rest: list[Vehicle], unit: list[Vehicle]) -> list[CouplerLoad]:
        return coupler_loads(
            train.part(rest),
            unit,
            grade=grade,
            speed_m_per_s=speed,
            starting_grade=starting_grade,
            limits=limits.__getitem__,
        )

    def strong_enough(vehicles: list[Vehicle]) -> bool:
        return hauled_kg(train.part(vehicles)) >= train.wagons.mass_kg

    alone = [vehicle for vehicle in train.vehicles if vehicle.role != "helper"]
    if not any(vehicle.role == "lead" for vehicle in alone):
        sheet.answer("The train has no lead locomotive, so no helper is placed")
        return
    lead_kg = hauled_kg(train.part(alone))
    needed = _need(sheet, lead_kg, train.wagons.mass_kg, loads(alone, [])[0])
    units = chosen.scenario.helper_units()
    at = units[0] if units else range(0)
    rest = [vehicle for index, vehicle in enumerate(train.vehicles) if index not in at]
    unit = [train.vehicles[index] for index in at]
    if not needed and not unit:
        return
    like_lead = next(vehicle for vehicle in alone if vehicle.role == "lead")
    tried = (unit + [like_lead] * more for more in range(0 if unit else 1, _MOST_HELPERS + 1))
    enough = next((one for one in tried if strong_enough(rest + one)), None)
    sheet.figure("helper_locomotives", "Locomotives in the helper", len(enough) if enough else None)
    if enough is None:
        sheet.impossible(f"Even {_MOST_HELPERS} more locomotives like the lead could not move it")
        return
    if added := len(enough) - len(unit):
        sheet.answer(
            f"It takes {added} more {'locomotives' if added > 1 else 'locomotive'} like the lead"
        )
    _places(sheet, loads(rest, enough), at.start if unit and not added else None)


def _need(sheet: Sheet, lead_kg: float, wagons_kg: float, load: CouplerLoad) -> bool:
    share = show(load.share_of_limit, "percent")
    reasons = []
    if lead_kg < wagons_kg:
        reasons.append(f"the lead alone can haul only {show(lead_kg, 't')}")
    if not load.allowed:
        reasons.append(f"pulled from the head, a coupler takes {share} of its limit")
    sheet.figure("lead_mass_t", "Q for the lead alone", lead_kg, "by its pull")
    sheet.figure(
        "head_end_load_percent", "Couplers with no helper", load.share_of_limit, _forces(load)
    )
    sheet.figure("helper_needed", "Helper needed", bool(reasons))
    sheet.answer(
        f"A helper is needed: {', and '.join(reasons)}" if reasons else "No helper is needed"
    )
    return bool(reasons)


def _forces(load: CouplerLoad) -> str:
    starting, running = show(load.starting_draft_n, "kn"), show(load.running_draft_n, "kn")
    return f"tension {starting} starting, {running} running; compression {show(load.buff_n, 'kn')}"


def _places(sheet: Sheet, loads: list[CouplerLoad], present: int | None) -> None:
    """A place is the number of vehicles ahead of the helper."""
    places = dict(enumerate(loads, start=1))
    runs = [list(run) for allowed, run in groupby(places, lambda n: places[n].allowed) if allowed]
    least = min(load.share_of_limit for load in loads)
    best = median_low(n for n, load in places.items() if load.share_of_limit <= least + 1e-9)
    load = places[best]
    sheet.figure(
        "best_behind_vehicle", "Best place, behind vehicle", best, "the helper not counted"
    )
    sheet.figure("best_load_percent", "Couplers there", load.share_of_limit, _forces(load))
    columns = {"from_vehicle": "From vehicle", "to_vehicle": "To vehicle"}
    sheet.table("places", "The helper may stand behind", columns, [(r[0], r[-1]) for r in runs])
    if runs:
        spans = " or ".join(
            f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs
        )
        sheet.answer(f"The helper may stand behind vehicle {spans}, and best behind {best}")
    else:
        share = show(load.share_of_limit, "percent")
        sheet.impossible(
            f"No place for one helper keeps the couplers' limits: the best gives {share}"
        )
    if present:
        share = show(places[present].share_of_limit, "percent")
        sheet.answer(f"Where it is, behind vehicle {present}, a coupler takes {share} of its limit")
    curves = {
        "Most loaded coupler": (list(places), [load.share_of_limit for load in loads]),
        "Limit": ([1, len(loads)], [1.0, 1.0]),
    }
    axes = Axis("Vehicles ahead of the helper", ""), Axis("Share of the limit", "percent")
    sheet.plots.append(Plot("Couplers by the helper's place", *axes, curves, ["Limit"]))
