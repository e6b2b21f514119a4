"""Keys that a scenario sets to no effect, because of the model or the mode that it chose.

A key counts as set where it differs from its default, since a run folder's scenario holds them all.
"""

from collections.abc import Iterator

from pydantic import BaseModel

from controller.parameters import RETIRED
from firmware_bridge.faults import FRAME_FAULTS
from rigs.inputs.scenario.faults import Fault
from rigs.inputs.scenario.tables import Tables

# What only a controller reads, and so a scripted helper does not.
_OF_SENSORS = ("gauge-", "tacho-", "pipe-sensor-", "position-", "radio-")
_OF_LAW = ("map", "manifest_error", "memory_file", "law", "regulated", "parameters")


def ignored_keys(scenario: Tables) -> Iterator[str]:
    """A sentence for each."""
    for table, keys, why in _rules(scenario):
        given: BaseModel = getattr(scenario, table)
        for key, field in type(given).model_fields.items():
            changed = getattr(given, key) != field.get_default(call_default_factory=True)
            if changed and (keys is None or key in keys):
                yield f"{table}.{key} has no effect, since {why}."
    if not scenario.controller.law:
        for name in sorted(RETIRED & scenario.controller.parameters.keys()):
            yield f"controller.parameters.{name} has no effect, since the law no longer has it."
    scripted = scenario.controller.scripted and scenario.helper_units()
    if not scripted and any(line.unit == "helper" for line in scenario.driver.script):
        yield "The script's lines for a helper have no effect, since no helper is scripted."
    for number, fault in enumerate(scenario.fault, 1):
        if why_not := _misses(fault, scenario):
            yield f"fault.{number}, {fault.kind}, has no effect, since {why_not}."


def _rules(scenario: Tables) -> Iterator[tuple[str, tuple[str, ...] | None, str]]:
    """A table, its keys that this scenario does not read (None for all), and why."""
    brakes, sensors = scenario.brakes, scenario.sensors
    if brakes.model != "wave":
        yield "brakes", ("wave_m_per_s", "fill_per_s"), f'brakes.model is "{brakes.model}"'
    if brakes.pipe != "synchronised":
        yield "brakes", ("sync_delay_s",), f'brakes.pipe is "{brakes.pipe}"'
    if not scenario.driver.speeds_to_hold_kmh():
        yield "driver", ("style",), "the driver has no speed to hold"
    if scenario.route.survey is None:
        yield "route", ("smooth_m",), "the route gives grades, and only heights are smoothed"
    if not scenario.helper_units() or scenario.controller.scripted:
        why = "the helpers are scripted" if scenario.helper_units() else "the train has no helper"
        yield "controller", (*_OF_LAW, "radio_delay_s"), why
        yield "sensors", None, why
        return
    yield from _rules_of_the_mode(scenario)
    if not sensors.position_fix:
        yield "sensors", ("position_noise_m", "position_gap_share"), "there is no position fix"


def _rules_of_the_mode(scenario: Tables) -> Iterator[tuple[str, tuple[str, ...], str]]:
    setup = scenario.controller
    why = f'controller.mode is "{setup.mode}"'
    if not setup.abilities.uses_radio:
        yield "controller", ("radio_delay_s",), why
    if setup.law:  # a user's law is shown every setting
        return
    if setup.mode != "fixed":
        yield "controller", ("regulated",), why
    if not setup.abilities.takes_map:
        yield "controller", ("map",), why
    if not setup.abilities.uses_position:
        yield "controller", ("memory_file", "parameters"), why


def _misses(fault: Fault, scenario: Tables) -> str | None:
    """Why a fault strikes nothing, if it does not."""
    setup, strikes = scenario.controller, fault.target if fault.kind in FRAME_FAULTS else fault.kind
    if setup.scripted:
        return "a scripted helper reads no sensor" if fault.kind.startswith(_OF_SENSORS) else None
    if strikes in ("radio-loss", "Radio") and not setup.abilities.uses_radio:
        return f'controller.mode is "{setup.mode}", which has no radio'
    on_fix = strikes in ("position-lost", "position-jump", "Position")
    return "there is no position fix" if on_fix and not scenario.sensors.position_fix else None
