"""The frames between a helper unit and its controller, and the links that carry them."""

from firmware_bridge.contract import MESSAGES, dbc_text
from firmware_bridge.endpoint import Endpoint, Received
from firmware_bridge.faults import FRAME_FAULTS, FrameFaults
from firmware_bridge.local import local_pair

__all__ = [
    "FRAME_FAULTS",
    "MESSAGES",
    "Endpoint",
    "FrameFaults",
    "Received",
    "dbc_text",
    "local_pair",
]
