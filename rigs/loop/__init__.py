"""The loop that joins the plant, the links and the controllers."""

from rigs.loop.compiling import ensure_compiled
from rigs.loop.simulation import Simulation, run_scenario

__all__ = ["Simulation", "ensure_compiled", "run_scenario"]
