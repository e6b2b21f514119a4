"""Drives a helper locomotive from its own sensors: one `Controller.step` a tick, in SI units."""

from controller.core import Controller
from controller.events import EVENT_CODES
from controller.law import Law, Request, Sensed
from controller.memory import Memory
from controller.settings import Settings
from controller.signals import Brake, Event, Inputs, Outputs, State

__all__ = [
    "EVENT_CODES",
    "Brake",
    "Controller",
    "Event",
    "Inputs",
    "Law",
    "Memory",
    "Outputs",
    "Request",
    "Sensed",
    "Settings",
    "State",
]
