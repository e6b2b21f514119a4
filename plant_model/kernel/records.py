"""Records: annotated classes that numba sees as C structs.

A record crosses a call as one pointer, and its arrays lie at fixed offsets, so loops over them
vectorise with no aliasing checks and no reference counts.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.uint8]  # numba has no nested arrays of booleans
RecordArray = NDArray[np.void]

CACHE_LINE = 64
_ITEMS = {Floats: np.float64, Ints: np.int64, Flags: np.uint8}
_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}


class Record:
    """A struct. Its fields are scalars, records, or `Annotated[array type, length]`.

    Python code gets an instance as a live view of the memory that the kernel works on.
    """

    def __init__(self, data: RecordArray) -> None:
        self.__dict__["_data"] = data

    if not TYPE_CHECKING:  # so that the type checker still knows a misspelt field

        def __getattr__(self, name):
            value = self._data[name]
            if value.dtype.names:
                return Record(value)
            return value if value.ndim else value.item()

        def __setattr__(self, name, value):
            self._data[name] = value

        def __getitem__(self, index):
            return Record(self._data[index, ...])


R = TypeVar("R", bound=Record)


class Rows(Protocol[R]):
    """An array of records."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[R]: ...
    def __getitem__(self, index: int | np.int64) -> R: ...
    def __setitem__(self, index: int, value: R) -> None: ...


_layouts: dict[type[Record], np.dtype[np.void]] = {}


def layout(record: type[Record]) -> np.dtype[np.void]:
    """A record's numpy type."""
    if record not in _layouts:
        fields = [(name, _field_type(hint)) for name, hint in record.__annotations__.items()]
        _layouts[record] = np.dtype(fields, align=True)
    return _layouts[record]


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        array, length = get_args(hint)
        item = _ITEMS.get(array) or layout(get_args(array)[0])
        return item, (length,)
    return _SCALARS.get(hint) or layout(hint)


def zeros(record: type[Record], count: int) -> RecordArray:
    """Zeroed records that start on a cache line. Pages that are never touched cost nothing."""
    size = layout(record).itemsize * count
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(layout(record))


def rows(record: type[Record], values: list[tuple[Any, ...]]) -> RecordArray:
    """Records from tuples of their fields."""
    return np.array(values, dtype=layout(record))


def view(record: type[R], data: RecordArray, index: int = 0) -> R:
    """One record of an array, for Python code."""
    return record(data[index, ...])
