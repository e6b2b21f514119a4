"""A route and a script as the kernel's tables."""

import math
from collections.abc import Iterable

import numpy as np

from plant_model.checks import BRAKE_POSITIONS, check_order
from plant_model.formulas import curve_drag
from plant_model.kernel.records import RecordArray, rows, zeros
from plant_model.kernel.state import EVERY_HELPER, LEAD, UNSET
from plant_model.kernel.tables import Limit, ScriptLine, Section
from plant_model.route import Route
from plant_model.setup import Order


def section_table(route: Route) -> RecordArray:
    """The route's grades and curves."""
    starts_m, grades = np.array(route.starts_m, dtype=float), np.array(route.grades, dtype=float)
    table = _stretches(zeros(Section, len(starts_m)), route.starts_m)
    table["grade"] = grades
    table["curve_drag"] = [curve_drag(route.curve_constant, radius) for radius in route.radii_m]
    table["height_at_zero_m"][1:] = np.cumsum(-np.diff(grades) * starts_m[1:])
    return table


def limit_table(route: Route) -> RecordArray:
    """The route's limits, with equal neighbours joined."""
    limits = route.limits_m_per_s
    changes = [i for i, limit in enumerate(limits) if i == 0 or limit != limits[i - 1]]
    table = _stretches(zeros(Limit, len(changes)), [route.starts_m[i] for i in changes])
    table["speed"] = [limits[i] for i in changes]
    return table


def _stretches(table: RecordArray, starts_m: Iterable[float]) -> RecordArray:
    _, *joints_m = starts_m
    table["from_m"], table["to_m"] = [-math.inf, *joints_m], [*joints_m, math.inf]
    return table


def script_table(orders: Iterable[Order], units: int) -> RecordArray:
    """The orders by time, for a train with so many helper units."""
    return rows(ScriptLine, [_line(each, units) for each in sorted(orders, key=lambda o: o.at_s)])


def _line(order: Order, units: int) -> tuple[float, int, int, int, float]:
    check_order(order, units)
    helper = EVERY_HELPER if order.helper is None else order.helper - 1
    return (
        order.at_s,
        LEAD if order.unit == "lead" else helper,
        UNSET if order.notch is None else order.notch,
        UNSET if order.brake is None else BRAKE_POSITIONS[order.brake],
        -1.0 if order.hold_speed_m_per_s is None else order.hold_speed_m_per_s,
    )
