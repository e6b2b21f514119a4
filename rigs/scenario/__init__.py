"""The scenario file: its keys, how files extend each other, and the built-in scenarios."""

from rigs.scenario.expectations import Check, Range
from rigs.scenario.faults import Fault
from rigs.scenario.loading import load_scenario, parse_overrides
from rigs.scenario.scenario import Scenario

__all__ = ["Check", "Fault", "Range", "Scenario", "load_scenario", "parse_overrides"]
