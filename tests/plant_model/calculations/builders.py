"""Plain vehicles and routes for the calculations' tests, in the rules' own units."""

import math
from dataclasses import replace

import numpy as np

from plant_model.calculations import Train, design_shoe_force
from plant_model.calculations.checks import boundary
from plant_model.formulas import TONNE_FORCE_N
from plant_model.route import Route
from plant_model.stock import Drive, EffortTable, Gear, ShoeBrake, Vehicle

KMH = 1 / 3.6
GEAR = Gear((0.0, 0.14), (0.0, 2.8e6), (0.0, 0.28e6), 85e6, 300e3, 0.065)
IRON = ShoeBrake("cast-iron", 8, 37.27e3)


def wagon(mass_t=84, *, axles=4, resistance="wagon-roller", brake=IRON, rotating=0.0):
    return Vehicle(
        mass_t * 1e3, 14.0, axles, GEAR, resistance, rotating_mass_share=rotating, brake=brake
    )


def locomotive(
    mass_t=184,
    *,
    axles=8,
    force_kn=450,
    power_kw=5000,
    role="lead",
    resistance="locomotive",
    brake=IRON,
    rotating=0.0,
):
    speeds = np.array([0.0, 60.0])
    forces = np.full(2, force_kn * 1e3)
    if power_kw:
        speeds = np.append(0.0, np.geomspace(power_kw / force_kn, 60.0, 80))
        forces = np.append(force_kn * 1e3, power_kw * 1e3 / speeds[1:])
    notches = tuple(tuple((forces * notch / 8).tolist()) for notch in range(1, 9))
    drive = Drive(EffortTable(tuple(speeds.tolist()), notches), lag_s=0.5)
    body = wagon(mass_t, axles=axles, resistance=resistance, brake=brake, rotating=rotating)
    return replace(body, role=role, drive=drive)


def train(wagons=40, **locomotive_figures):
    return Train([locomotive(**locomotive_figures), *[wagon()] * wagons])


def iron_brake(axles, design_tf_an_axle):
    """Two cast-iron shoes an axle, pressed so as to give the rules' design force."""
    design_n = design_tf_an_axle * TONNE_FORCE_N / 2
    actual_n = boundary(lambda k: design_shoe_force("cast-iron", k) <= design_n, 0.0, 1e6)
    return ShoeBrake("cast-iron", 2 * axles, actual_n)


def route(*sections):
    """From (length_m, grade_permille), optionally followed by limit_kmh and radius_m."""
    rows = [(*section, math.inf, math.inf)[:4] for section in sections]
    lengths, grades, limits, radii = zip(*rows, strict=True)
    edges = np.cumsum([0.0, *lengths]).tolist()
    return Route(
        starts_m=tuple(edges[:-1]),
        grades=tuple(grade / 1000 for grade in grades),
        radii_m=radii,
        limits_m_per_s=tuple(limit * KMH for limit in limits),
        length_m=edges[-1],
    )
