"""What a controller keeps from one trip to the next."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Memory:
    """The route as the helper has felt it, in cells of `cell_m` from `first_m` onwards.

    A grade includes the drag of curves. `passes` counts the trips behind each cell, and is zero
    where nothing is known.
    """

    first_m: float
    cell_m: float
    grades: tuple[float, ...]
    passes: tuple[int, ...]
