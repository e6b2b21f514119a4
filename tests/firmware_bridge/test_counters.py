"""What a receiver makes of the counters: late frames are refused, and nothing else for long."""

import random

import pytest

from firmware_bridge.codec import Decoder, Encoder
from firmware_bridge.endpoint import framed
from tests.firmware_bridge.builders import PERIOD_S, strangers_frame


def clocked(ticks, *, signal="front_force", period_s=PERIOD_S):
    """One frame for each tick of a new sender."""
    encoder = Encoder("locomotive", period_s)
    return [encoder.encode({signal: 0.0}, tick * period_s)[0] for tick in ticks]


def verdicts(frames, times_s, period_s=PERIOD_S):
    decoder = Decoder("locomotive", period_s)
    results = (decoder.decode([frame], at_s) for frame, at_s in zip(frames, times_s, strict=True))
    return [rejected[0][1] if rejected else "ok" for _, rejected in results]


@pytest.mark.parametrize("rate_hz", [10, 12.5, 30, 50, 100, 400])
def test_a_steady_stream_is_good_at_any_rate(rate_hz):
    frames = clocked(range(700), period_s=1 / rate_hz)
    assert set(verdicts(frames, [tick / rate_hz for tick in range(700)], 1 / rate_hz)) == {"ok"}


@pytest.mark.parametrize(("sender_hz", "receiver_hz"), [(50, 100), (100, 20)])
def test_the_two_ends_need_not_share_a_rate(sender_hz, receiver_hz):
    frames = clocked(range(700), period_s=1 / sender_hz)
    times_s = [-(-tick * receiver_hz // sender_hz) / receiver_hz for tick in range(700)]
    assert set(verdicts(frames, times_s, 1 / receiver_hz)) == {"ok"}


@pytest.mark.parametrize("delay_s", [0.14, 0.2, 0.5, 2.0, 3.0, 5.0, 10.0, 60.0])
def test_a_late_stream_is_late_for_as_long_as_it_is(delay_s):
    ticks = [*range(4000), *range(8000, 8100)]
    times_s = [tick * PERIOD_S + delay_s * (100 <= tick < 4000) for tick in ticks]
    results = verdicts(clocked(ticks), times_s)
    assert set(results[100:4000]) == {"late"}
    assert set(results[:100] + results[4001:]) == {"ok"}


def test_a_delay_of_a_tenth_of_a_second_is_borne():
    times_s = [tick * PERIOD_S + 0.1 * (tick >= 100) for tick in range(300)]
    assert set(verdicts(clocked(range(300)), times_s)) == {"ok"}


def test_a_queue_that_grows_slowly_is_found_out():
    results = verdicts(clocked(range(1000)), [tick * PERIOD_S * 1.05 for tick in range(1000)])
    assert set(results[:100]) == {"ok"} and set(results[160:]) == {"late"}


@pytest.mark.parametrize("drift", [-0.003, 0.003])
def test_drift_and_jitter_refuse_nothing(drift):
    jitter, times_s = random.Random(1), [0.0]
    for tick in range(1, 15_000):
        times_s.append(max(times_s[-1], tick * PERIOD_S * (1 + drift) + jitter.uniform(0, 0.1)))
    assert set(verdicts(clocked(range(15_000)), times_s)) == {"ok"}


def test_drift_during_a_long_delay_does_not_outlast_it():
    ticks = [*range(15_000), *range(15_100, 15_200)]
    times_s = [tick * PERIOD_S * 1.002 + 1.0 * (100 <= tick < 15_000) for tick in ticks]
    results = verdicts(clocked(ticks), times_s)
    assert set(results[100:15_000]) == {"late"} and set(results[15_001:]) == {"ok"}


def test_a_sender_that_skips_ticks_is_not_late_however_many():
    for gap in range(1, 530):
        ticks = [*range(10), *range(10 + gap, 13 + gap)]
        results = verdicts(clocked(ticks), [tick * PERIOD_S for tick in ticks])
        # After a whole turn of the counter, one frame cannot be told from the last.
        assert results[-1] == "ok" and "late" not in results, gap
        assert results[10] == "lost" or gap % 256 in (0, 255), gap


@pytest.mark.parametrize("pause_s", [0.02, 0.7, 30.0])
def test_a_sender_that_restarts_is_believed_within_a_few_frames(pause_s):
    for before in range(10, 270):
        times_s = [tick * PERIOD_S + pause_s * (tick >= before) for tick in range(before + 20)]
        results = verdicts(clocked(range(before)) + clocked(range(20)), times_s)
        assert set(results[before + 2 :]) == {"ok"}, before


def test_a_restart_is_believed_even_if_its_first_frames_are_lost():
    times_s = [tick * PERIOD_S + 1.0 * (tick >= 100) for tick in range(110)]
    results = verdicts(clocked(range(100)) + clocked(range(30))[20:], times_s)
    assert results[100:] == ["repeated", "lost"] + ["ok"] * 8


class LateDevice:
    """Loses what is written until it has been opened."""

    openings = 0

    def __init__(self):
        self.frames = []

    def write(self, frames):
        if self.openings:
            self.frames += frames


def test_a_restarted_sender_whose_device_opens_late_is_never_taken_for_a_delayed_one():
    for before in range(10, 270):
        device = LateDevice()
        restarted = framed(device, "locomotive", period_s=PERIOD_S)
        for tick in range(40):
            device.openings = int(tick >= 20)
            restarted.send({"front_force": 0.0}, tick * PERIOD_S)
        times_s = [tick * PERIOD_S + 1.0 * (tick >= before) for tick in range(before + 20)]
        results = verdicts(clocked(range(before)) + device.frames, times_s)
        assert set(results[before + 2 :]) == {"ok"}, before


def test_fixes_with_gaps_are_good_and_delayed_fixes_are_not():
    seconds = [0, 1, 2, 5, 6, 20, 21, 43, 44, 50, 51, 60, 61]
    frames = clocked([50 * second for second in seconds], signal="position")
    results = verdicts(frames, [second + 0.6 * (43 <= second <= 51) for second in seconds])
    assert results == ["ok"] * 7 + ["late"] * 4 + ["ok"] * 2


@pytest.mark.parametrize("age", [1, 2, 10, 100])
def test_old_frames_in_a_live_stream_are_never_used(age):
    frames = clocked(range(205))
    mixed = frames[:200] + frames[200 - age : 200][:3] + frames[200:]
    times_s = [min(tick, 199) * PERIOD_S for tick in range(len(mixed) - 5)]
    results = verdicts(mixed, times_s + [tick * PERIOD_S for tick in range(200, 205)])
    assert set(results[200:-5]) == {"repeated"} and set(results[-5:]) == {"ok"}


def test_a_stuck_sender_stays_refused_when_the_clock_comes_round():
    frames = clocked(range(20))
    results = verdicts(frames + frames[-1:] * 600, [tick * PERIOD_S for tick in range(620)])
    assert set(results[20:]) == {"repeated"}


@pytest.mark.parametrize("interval_s", [0.005, 0.0215, 0.1])
def test_a_stranger_may_count_frames_at_any_pace_and_pause(interval_s):
    frames = [strangers_frame("Couplers", count) for count in range(700)]
    times_s = [count * interval_s + 3.0 * (count >= 300) for count in range(700)]
    assert set(verdicts(frames, times_s)) == {"ok"}


def test_a_stranger_is_held_to_its_count_and_may_start_again():
    counts = [97, 98, 98, 96, 101, 0, 1, 2]
    times_s = [0.02 * index + 1.0 * (index >= 5) for index in range(8)]
    results = verdicts([strangers_frame("Couplers", count) for count in counts], times_s)
    assert results == ["ok", "ok", "repeated", "repeated", "lost", "repeated", "lost", "ok"]


def test_a_receiver_that_stalls_takes_the_newest_of_its_backlog_with_no_complaint():
    encoder, decoder = Encoder("locomotive", PERIOD_S), Decoder("locomotive", PERIOD_S)
    frames = [encoder.encode({"effort": 100.0 * n}, n * PERIOD_S)[0] for n in range(100)]
    for tick in range(20):
        decoder.decode([frames[tick]], tick * PERIOD_S)
    assert decoder.decode(frames[20:], 99 * PERIOD_S) == ({"effort": 9900.0}, ())
