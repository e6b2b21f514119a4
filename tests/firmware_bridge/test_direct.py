from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.faults import FRAME_FAULTS, FrameFaults
from firmware_bridge.local import local_pair
from tests.firmware_bridge.builders import demand, sensors

CONDITIONS = ("radio", "silent", "deaf", "frozen", "tapped", "asked", "twice", "no-gauge")
TARGETS = st.sampled_from([None, "Couplers", "Position", "Radio", "Demand"])
CHANGES = st.one_of(
    st.tuples(st.sampled_from(CONDITIONS)),
    st.tuples(st.sampled_from(FRAME_FAULTS), TARGETS, st.sampled_from([0.05, 0.3, 1.0])),
)


def play(link, script, period_s):
    """Each change switches one condition or fault over, and so many ticks follow."""
    faults, now_on, log, tick = FrameFaults(7), set(), [], 0
    near, far = local_pair(link, period_s=period_s, faults=faults)
    with closing(near), closing(far):
        for change, ticks in script:
            now_on ^= {change[:2]}
            if change == ("tapped",):
                far.tap(lambda *seen: log.append(seen))
            elif change[0] in FRAME_FAULTS:
                faults.inject(*change) if change[:2] in now_on else faults.clear(*change[:2])
            for _ in range(ticks):
                tick += 1
                log.extend(exchange(near, far, tick, period_s, {name for name, *_ in now_on}))
        return log, near.health(), far.health()


def exchange(near, far, tick, period_s, conditions):
    if "frozen" in conditions:
        return []
    now_s, signals, log = tick * period_s, sensors(tick + 0.37, axles=1), []
    signals["position"] = 0.77 * tick if tick % 50 == 0 else float("nan")
    if "radio" in conditions:
        signals |= {"radio_notch": 3, "radio_brake": 1}
    if "no-gauge" in conditions:
        del signals["rear_force"]
    for _ in range(2 if "twice" in conditions else 1):
        near.send(signals, now_s)
    if "deaf" not in conditions:
        log.append(far.receive(now_s))
    if "silent" not in conditions:
        far.send(demand(tick), now_s)
    if "asked" in conditions:
        log.append(near.health())
    return [*log, near.receive(now_s)]


@given(
    st.lists(st.tuples(CHANGES, st.sampled_from([0, 1, 2, 7, 60])), max_size=10),
    st.sampled_from([0.02, 0.02, 0.01, 0.08]),
)
def test_direct_gives_exactly_what_virtual_gives(script, period_s):
    script = [(("radio",), 12), *script, (("radio",), 12)]
    assert play("direct", script, period_s) == play("virtual", script, period_s)


@pytest.mark.parametrize("condition", ["deaf", "silent", "frozen"])
def test_they_agree_after_the_counter_has_turned_and_the_queue_overflowed(condition):
    script = [(("radio",), 20), ((condition,), 255), ((condition,), 60)]
    assert play("direct", script, 0.02) == play("virtual", script, 0.02)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("frame-melt",), "not a frame fault"),
        (("frame-drop", "Coupler"), "not a message"),
        (("frame-drop", None, 30), "a share from 0 to 1"),
        (("frame-delay", None, -1), "a delay of 0 s or more"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        FrameFaults().inject(*arguments)
