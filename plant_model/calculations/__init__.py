"""The classical traction and shunting calculations, in SI units and without the kernel.

Grades and drags are shares of weight, so 10 ‰ is 0.01. An impossible case gives None, nonsense
raises ValueError, and a formula used outside its range gives a RangeWarning.
"""

from plant_model.calculations.adhesion import Adhesion
from plant_model.calculations.braking import Braking
from plant_model.calculations.checks import RangeWarning
from plant_model.calculations.couplers import CouplerLimits, coupler_loads
from plant_model.calculations.mass import (
    hauled_mass,
    momentum_mass,
    ruling_mass,
    siding_mass,
    starting_mass,
)
from plant_model.calculations.motor import Koblov, Transmission
from plant_model.calculations.profile import ruling_grade, straighten
from plant_model.calculations.resistance import Conditions, Curve, train_resistance
from plant_model.calculations.running import Driving, running_time
from plant_model.calculations.shoes import BrakingRatio, design_shoe_force, shoe_force, wheel_slide
from plant_model.calculations.shunting import Frolov, HalfTrip, RootFit
from plant_model.calculations.traction import balancing_speed, net_forces, rated_speed
from plant_model.calculations.train import Train

__all__ = [
    "Adhesion",
    "Braking",
    "BrakingRatio",
    "Conditions",
    "CouplerLimits",
    "Curve",
    "Driving",
    "Frolov",
    "HalfTrip",
    "Koblov",
    "RangeWarning",
    "RootFit",
    "Train",
    "Transmission",
    "balancing_speed",
    "coupler_loads",
    "design_shoe_force",
    "hauled_mass",
    "momentum_mass",
    "net_forces",
    "rated_speed",
    "ruling_grade",
    "ruling_mass",
    "running_time",
    "shoe_force",
    "siding_mass",
    "starting_mass",
    "straighten",
    "train_resistance",
    "wheel_slide",
]
