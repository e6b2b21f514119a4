"""Both ends of a link inside one process."""

from typing import Literal

from firmware_bridge.direct import direct_pair
from firmware_bridge.endpoint import Endpoint, framed
from firmware_bridge.faults import FrameFaults


def local_pair(
    link: Literal["virtual", "direct"], *, period_s: float, faults: FrameFaults | None = None
) -> tuple[Endpoint, Endpoint]:
    """The locomotive's end and the controller's. Both links deliver exactly the same."""
    if link == "direct":
        return direct_pair(period_s, faults or FrameFaults())
    if link != "virtual":
        raise ValueError(f"{link!r} is not a link within one process; they are virtual and direct")
    from firmware_bridge.transports.virtual import virtual_pair

    near, far = virtual_pair()
    return (
        framed(near, "locomotive", period_s=period_s, faults=faults),
        framed(far, "controller", period_s=period_s),
    )
