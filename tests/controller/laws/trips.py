"""Trips of the trial train, for the tests of the laws."""

from rigs.inputs.scenario import load_scenario
from rigs.simulation import Simulation, run_scenario

HILLS = ((1500, 0), (900, 8), (1100, -7), (700, 4), (1200, -5), (1300, 7), (800, -8), (1000, 6))
HILLS += ((900, -3), (1200, 8), (900, -6))


def trip(sections=HILLS, **values):
    """The trials train, stepped at 10 Hz for speed. Two underscores stand for a dot."""
    route = [{"length_m": metres, "grade_permille": grade} for metres, grade in sections]
    values = {key.replace("__", "."): value for key, value in values.items()}
    return load_scenario(
        "trials/climb", {"route.sections": route, "controller.rate_hz": 10} | values
    )


def learned(scenario):
    with Simulation(scenario, "direct", signals=False) as simulation:
        simulation.advance()
        estimates = simulation.helpers[0].station.estimates()
        return estimates, simulation.plant.unit_truth(0), simulation.result().summary


def efforts_kn(scenario, from_s):
    """The helper's and the lead's mean efforts from that time on."""
    signals = run_scenario(scenario).signals
    pairs = (signals[f"{who}_effort_kn"] for who in ("helper", "lead"))
    return [values[time_s > from_s].mean() for time_s, values in pairs]
