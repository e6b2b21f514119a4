"""A route's profile straightened into a few equivalent grades."""

import math
from dataclasses import dataclass

import numpy as np

from plant_model.calculations.checks import require_positive
from plant_model.formulas import curve_drag
from plant_model.route import Route


@dataclass(frozen=True)
class Stretch:
    """Neighbouring sections as one grade. `curve_drag` is their curves spread over its length."""

    start_m: float
    length_m: float
    grade: float
    curve_drag: float
    sections: int = 1

    @property
    def outward_grade(self) -> float:
        return self.grade + self.curve_drag

    @property
    def return_grade(self) -> float:
        return self.curve_drag - self.grade


def sections(route: Route) -> list[Stretch]:
    """Each section of a route as a stretch of its own."""
    if math.isinf(route.length_m):
        raise ValueError("the route is endless; this calculation needs one with an end")
    ends_m = (*route.starts_m[1:], route.length_m)
    return [
        Stretch(start_m, end_m - start_m, grade, curve_drag(route.curve_constant, radius_m))
        for start_m, end_m, grade, radius_m in zip(
            route.starts_m, ends_m, route.grades, route.radii_m, strict=True
        )
        if end_m > start_m
    ]


def ruling_grade(route: Route, train_length_m: float) -> float:
    """The steepest mean grade, curves included, that a train of this length stands on."""
    require_positive(train_length_m=train_length_m)
    parts, span_m = sections(route), min(train_length_m, route.length_m)
    edges_m = np.array([*(part.start_m for part in parts), route.length_m])
    heights_m = np.cumsum([0.0, *(part.outward_grade * part.length_m for part in parts)])
    # The mean is steepest when the head or the tail is at a change of grade.
    heads_m = np.concatenate([edges_m, edges_m + span_m]).clip(span_m, route.length_m)
    at_head, at_tail = np.interp([heads_m, heads_m - span_m], edges_m, heights_m)
    return float(np.max(at_head - at_tail)) / span_m


def straighten(route: Route, tolerance_m: float = 2.0) -> list[Stretch]:
    """Join neighbouring sections, keeping the height gained and the work done in curves.

    Climbs never join descents, and no section's own rise may differ by more than `tolerance_m`
    from what the joint grade gives it. The default is the rules' s ≤ 2000 / Δi.
    """
    require_positive(tolerance_m=tolerance_m)
    stretches: list[Stretch] = []
    lowest, highest = -math.inf, math.inf  # the joint grades that the last stretch's sections allow
    for section in sections(route):
        reach = tolerance_m / section.length_m
        low, high = section.grade - reach, section.grade + reach
        if stretches and stretches[-1].grade * section.grade >= 0.0:
            joint = _join(stretches[-1], section)
            if max(lowest, low) <= joint.grade <= min(highest, high):
                stretches[-1], lowest, highest = joint, max(lowest, low), min(highest, high)
                continue
        stretches.append(section)
        lowest, highest = low, high
    return stretches


def _join(first: Stretch, second: Stretch) -> Stretch:
    length_m = first.length_m + second.length_m
    return Stretch(
        first.start_m,
        length_m,
        (first.grade * first.length_m + second.grade * second.length_m) / length_m,
        (first.curve_drag * first.length_m + second.curve_drag * second.length_m) / length_m,
        first.sections + second.sections,
    )
