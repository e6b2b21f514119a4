"""Writes a graph of plain objects as JSON data, and builds it again bit for bit.

Unlike pickle, loading imports nothing and calls no code that the data names: it makes bare
instances of classes from the permitted modules and sets their attributes. Only a `FromMap` is
made by its constructor.
"""

import sys
from collections import deque
from dataclasses import fields, is_dataclass
from enum import Enum
from math import isfinite
from typing import Any

import numpy as np

from controller.settings import FromMap, Settings

PACKAGE = __name__.partition(".")[0]


def _landmarks(thing: object, path: str = "settings") -> dict[str, object]:
    """The settings and their large parts, which a snapshot refers to and does not repeat."""
    found = {path: thing}
    if is_dataclass(thing):
        for field in fields(thing):
            part = getattr(thing, field.name)
            if is_dataclass(part) or (isinstance(part, tuple) and part):
                found |= _landmarks(part, f"{path}.{field.name}")
    return found


def _permitted(module: str, other_module: str | None) -> bool:
    return module.partition(".")[0] == PACKAGE or module == other_module


def _attributes(thing: object) -> dict[str, object]:
    slots = [name for kind in type(thing).__mro__ for name in getattr(kind, "__slots__", ())]
    held = {
        name: getattr(thing, name) for name in slots if name[:2] != "__" and hasattr(thing, name)
    }
    own = getattr(thing, "__dict__", {})
    if own and _permitted(type(thing).__module__, None):
        # Once an object's own __dict__ has been asked for, Python 3.11 finds its attributes slowly,
        # and every later step takes nearly half as long again. A new dict mends that.
        object.__setattr__(thing, "__dict__", dict(own.items()))
    return held | own


class Writer:
    """Turns objects into JSON data. An object that is met twice is written once."""

    def __init__(self, settings: Settings, other_module: str | None = None) -> None:
        self._other_module = other_module
        self._known: dict[int, int | str] = {
            id(part): path for path, part in _landmarks(settings).items()
        }
        self._count = 0
        self.shapes: dict[str, set[str]] = {}  # the attributes of each class that was met

    def write(self, thing: Any) -> Any:
        """Return the data for anything; raise TypeError for what cannot be stored."""
        kind = type(thing)
        if thing is None or kind in (bool, int, str):
            return thing
        if kind is float:
            return thing if isfinite(thing) else {"float": repr(thing)}
        if id(thing) in self._known:
            return {"same": self._known[id(thing)]}
        if isinstance(thing, np.generic):
            return {"scalar": thing.dtype.str, "bytes": thing.tobytes().hex()}
        if isinstance(thing, Enum):
            return {"enum": self._name(kind), "name": thing.name}
        if isinstance(thing, FromMap):
            return {"from_map": self._name(kind)}
        if isinstance(thing, tuple):
            name = None if kind is tuple else self._name(kind)
            return {"tuple": [self.write(item) for item in thing], "class": name}
        self._count += 1
        number = self._known[id(thing)] = self._count
        return {"id": number, **self._write_mutable(thing)}

    def _write_mutable(self, thing: Any) -> dict[str, Any]:
        kind = type(thing)
        if kind is list:
            return {"list": [self.write(item) for item in thing]}
        if kind is deque:
            return {"deque": [self.write(item) for item in thing], "maxlen": thing.maxlen}
        if kind is set:
            return {"set": [self.write(item) for item in sorted(thing, key=repr)]}
        if kind is dict:
            return {"dict": [[self.write(key), self.write(item)] for key, item in thing.items()]}
        if kind is np.ndarray and not thing.dtype.hasobject:
            # The layout in memory decides the order of a sum, and so its last bit.
            order = "F" if np.isfortran(thing) else "C"
            layout = {"array": thing.dtype.str, "shape": list(thing.shape), "order": order}
            return {**layout, "bytes": thing.tobytes(order).hex()}
        name = self._name(kind)
        held = {key: self.write(item) for key, item in _attributes(thing).items()}
        self.shapes[name] = set(held)
        return {"object": name, "attributes": held}

    def _name(self, kind: type) -> str:
        if not _permitted(kind.__module__, self._other_module) or "<" in kind.__qualname__:
            raise TypeError(f"a {kind.__qualname__} cannot be stored")
        return f"{kind.__module__}:{kind.__qualname__}"


class Reader:
    """Builds the objects that a `Writer` wrote. `other_classes` are a user's own, by name.

    An object that lacks an attribute in `shapes` was written by another version, and is refused.
    """

    def __init__(
        self, settings: Settings, shapes: dict[str, set[str]], other_classes: dict[str, type]
    ) -> None:
        self._shapes, self._other_classes = shapes, other_classes
        self._known: dict[int | str, Any] = dict(_landmarks(settings).items())

    def read(self, data: Any) -> Any:
        """Return the object; damaged data raises a LookupError, TypeError or ValueError."""
        match data:
            case None | bool() | int() | float() | str():
                return data
            case {"float": text}:
                return float(text)
            case {"same": key}:
                return self._known[key]
            case {"scalar": dtype, "bytes": text}:
                return np.frombuffer(bytes.fromhex(text), dtype)[0]
            case {"enum": kind, "name": name}:
                return self._class(kind)[name]
            case {"from_map": kind} if issubclass(self._class(kind), FromMap):
                return self._class(kind)(self._known["settings.route_map"])
            case {"tuple": items, "class": kind}:
                values = [self.read(item) for item in items]
                return tuple.__new__(self._class(kind) if kind else tuple, values)
        return self._read_mutable(data)

    def _read_mutable(self, data: dict[str, Any]) -> Any:
        # Each is known before its contents are read, since they may lead back to it.
        thing = self._known[data["id"]] = self._empty(data)
        match data:
            case {"list": items} | {"deque": items}:
                thing.extend([self.read(item) for item in items])
            case {"set": items}:
                thing.update([self.read(item) for item in items])
            case {"dict": pairs}:
                thing.update([(self.read(key), self.read(item)) for key, item in pairs])
            case {"object": kind, "attributes": dict(attributes)}:
                if missing := self._shapes.get(kind, set()) - set(attributes):
                    raise ValueError(f"{kind} lacks {min(missing)}, so it is of another version")
                for name, item in attributes.items():
                    object.__setattr__(thing, name, self.read(item))
        return thing

    def _empty(self, data: dict[str, Any]) -> Any:
        if "array" in data:
            flat = np.frombuffer(bytes.fromhex(data["bytes"]), data["array"])
            return flat.reshape(data["shape"], order=data["order"]).copy("K")
        if "deque" in data:
            return deque(maxlen=data["maxlen"])
        for kind in (list, set, dict):
            if kind.__name__ in data:
                return kind()
        return object.__new__(self._class(data["object"]))

    def _class(self, name: str) -> Any:
        if name in self._other_classes:
            return self._other_classes[name]
        module, _, qualname = name.partition(":")
        kind = vars(sys.modules[module]).get(qualname) if _permitted(module, None) else None
        if not isinstance(kind, type) or kind.__module__ != module:
            raise TypeError(f"{name} is not a class of the controller")
        return kind
