"""All that was ever offered is offered still.

`samples/interface*.txt` list it, one fact a line. Lines are only ever added: after offering
something new, run `python -m tests.test_public_interface`.
"""

import enum
import importlib
import inspect
import re
from functools import cached_property

import cantools

from controller import EVENT_CODES, PARAMETERS
from controller.parameters import RETIRED
from firmware_bridge import dbc_text
from rigs.cli.fixture import FixtureRig
from rigs.cli.main import COMMANDS, build_app
from rigs.hardware.pacer import Pacer
from rigs.simulation import run_scenario
from tests.pins import pin, pinned
from tests.rigs.running import short

PACKAGES = (
    "controller",
    "firmware_bridge",
    "plant_model",
    "plant_model.calculations",
    "plant_model.rods",
    "rigs",
)
# These serve drawbar's own commands and plugin, and are not offered.
INTERNAL = re.compile(r"(rig|rigs\.Rig)\.(begin|simulation|keep|discard|require_sound)|rig\(")
CLASS_WIDE = classmethod | staticmethod
MEMBERS = CLASS_WIDE | property | cached_property


def python_names():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            yield from described(f"{package}.{name}", getattr(module, name))
    for cls in FixtureRig.__mro__[:-1]:
        yield from described("rig", cls)


def described(name, thing):
    if isinstance(thing, enum.EnumType):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
        return
    yield name
    if inspect.isclass(thing) and thing.__init__ is Exception.__init__:
        return
    if inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            where = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {place}"
            needed = "required" if parameter.default is parameter.empty else "optional"
            yield f"{name}({parameter.name}) {where}, {needed}"
    if inspect.isclass(thing):
        for member, value in vars(thing).items():
            bound = getattr(thing, member) if isinstance(value, CLASS_WIDE) else value
            if member[0] != "_" and (inspect.isfunction(value) or isinstance(value, MEMBERS)):
                yield from described(f"{name}.{member}", bound)


def flags(app, path):
    yield path
    if app.default_command:
        for argument in app.assemble_argument_collection():
            yield from (f"{path} {name}" for name in argument.names if name.startswith("--"))
    for name in app:
        if not name.startswith("-"):
            yield from flags(app[name], f"{path} {name}")


def frames():
    for message in cantools.database.load_string(dbc_text()).messages:
        yield f"frame {message.name} {message.frame_id:#x}, {message.length} bytes"
        for s in message.signals:
            sign = "signed" if s.is_signed else "unsigned"
            layout = f"{s.start}+{s.length} {sign} × {s.scale} {s.unit or ''}"
            yield f"frame {message.name}.{s.name} {layout}".strip()
    yield from (f"event {name} = {code}" for name, code in EVENT_CODES.items())


def offered():
    summary = run_scenario(short(duration_s=1, fault=[{"kind": "bus-off"}])).summary
    return {
        *(line for line in python_names() if not INTERNAL.match(line)),
        *(line for name in COMMANDS for line in flags(build_app(name)[name], f"drawbar {name}")),
        *frames(),
        *(f"parameter {name}" for name in (*PARAMETERS, *RETIRED)),
        *(f"summary {key}" for key in summary),
        *(f"summary events.{key}" for key in summary["events"][0]),
        *(f"summary timing.{key}" for key in Pacer(1).timing()),
    }


def test_nothing_that_was_offered_is_gone():
    assert sorted(pinned("interface") - offered()) == []


def test_nothing_is_offered_without_being_pinned():
    assert sorted(offered() - pinned("interface")) == []


if __name__ == "__main__":
    pin("interface", offered())
