"""The DBC file, and the layout of each message as it is read from there."""

import re
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from cantools.database.can import Database, Message, Signal

End = Literal["locomotive", "controller"]

# An identifier and its data. As in a DBC file, the top bit marks a 29-bit identifier.
Frame = tuple[int, bytes]
EXTENDED = 0x8000_0000

FRAME_BYTES = 8
PROTECTION_SIGNALS = ("crc", "counter", "counter_hz")
SI_PER_UNIT = {"": 1.0, "m": 1.0, "kN": 1e3, "kPa": 1e3, "km/h": 1 / 3.6}
# How the name of a quantity in SI ends, for each of the same units.
SI_ENDINGS = {"": "", "m": "_m", "kN": "_n", "kPa": "_pa", "km/h": "_m_per_s"}


def dbc_text() -> str:
    """The DBC file that describes every frame."""
    return Path(__file__).with_name("drawbar.dbc").read_text(encoding="ascii")


# Found without cantools, which takes longer to import than a scenario takes to check.
FRAME_IDS = {name: int(number) for number, name in re.findall(r"\nBO_ (\d+) (\w+):", dbc_text())}
# These two carry no signal of the train, and no fault strikes them; see lockstep.py.
LOCKSTEP_IDS = {name: FRAME_IDS.pop(name) for name in ("Tick", "Done")}
MESSAGES = tuple(FRAME_IDS)


class Field(NamedTuple):
    """Where a signal lies in its frame, read as one little-endian integer. Limits are raw."""

    name: str
    shift: int
    mask: int
    sign_bit: int
    not_available: int
    lowest: int
    highest: int
    si_per_count: float
    unit: str


@dataclass(frozen=True, eq=False, slots=True)
class Layout:
    """One message. A `continuous` one is owed at every tick; the others come and go."""

    name: str
    frame_id: int
    data_id: int
    sender: End
    cycle_s: float
    continuous: bool
    every_tick: bool
    fields: tuple[Field, ...]


@cache
def database() -> "Database":
    """The DBC file as cantools reads it."""
    from cantools.database.can import Database

    loaded = Database(strict=True)
    loaded.add_dbc_string(dbc_text())
    return loaded


@cache
def layouts(sender: End) -> tuple[Layout, ...]:
    """The messages that one end sends."""
    messages = [message for message in database().messages if message.name in FRAME_IDS]
    tick_ms = min(message.cycle_time or 0 for message in messages)
    every = (_layout(message, tick_ms) for message in messages)
    return tuple(layout for layout in every if layout.sender == sender)


@cache
def fields(sender: End) -> dict[str, tuple[Layout, Field]]:
    """The signals that one end sends, by name."""
    return {field.name: (layout, field) for layout in layouts(sender) for field in layout.fields}


def data_id(message: str) -> int:
    """The number that a message's CRC covers beside its data."""
    specifics = database().get_message_by_name(message).dbc
    assert specifics is not None
    return int(specifics.attributes["E2EDataId"].value)


def other_end(end: End) -> End:
    return "controller" if end == "locomotive" else "locomotive"


def _layout(message: "Message", tick_ms: int) -> Layout:
    assert message.cycle_time is not None
    return Layout(
        name=message.name,
        frame_id=message.frame_id,
        data_id=data_id(message.name),
        sender="controller" if message.senders == ["Controller"] else "locomotive",
        cycle_s=message.cycle_time / 1000,
        continuous=message.send_type == "Cyclic",
        every_tick=message.cycle_time == tick_ms,
        fields=tuple(_field(s) for s in message.signals if s.name not in PROTECTION_SIGNALS),
    )


def _field(signal: "Signal") -> Field:
    assert signal.minimum is not None and signal.maximum is not None
    mask = (1 << signal.length) - 1
    return Field(
        name=sys.intern(signal.name),  # a key that is looked up on every tick
        shift=signal.start,
        mask=mask,
        sign_bit=1 << signal.length - 1 if signal.is_signed else 0,
        not_available=signal.choice_to_number("not-available") & mask,
        lowest=round(signal.minimum / signal.scale),
        highest=round(signal.maximum / signal.scale),
        si_per_count=signal.scale * SI_PER_UNIT[signal.unit or ""],
        unit=signal.unit or "",
    )
