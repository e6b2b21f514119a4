"""The frames between a helper unit and its controller, and the links that carry them."""

from firmware_bridge.contract import dbc_text

__all__ = ["dbc_text"]
