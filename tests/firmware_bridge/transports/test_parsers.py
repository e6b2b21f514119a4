"""Our parsers of bytes: no input makes them raise or hoard, and they find their place again."""

import random
import tracemalloc
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.contract import EXTENDED
from firmware_bridge.transports.framing import LineFraming, SerialFraming, SlcanFraming
from firmware_bridge.transports.socketcand import Conversation

FRAMES = st.tuples(
    st.integers(0, 0x7FF) | st.integers(EXTENDED, EXTENDED | 0x1FFF_FFFF), st.binary(max_size=8)
)
PIECES = [b"\xaa", b"\xbb", b"\0\0\0", b"\x08", b"t", b"T", b"1208", b"\r", b"\a", b"\xff", b" "]
WORDS = [b"<", b">", b" ", b"send", b"open", b"can0", b"rawmode", b"echo", b"8", b"7FF", b"-1"]
NOISE = st.lists(st.binary(max_size=20) | st.sampled_from(PIECES + WORDS)).map(b"".join)
GOOD = (0x120, bytes(range(8)))


def opened(counts):
    conversation = Conversation(["can0"], counts)
    assert conversation.feed(b"< open can0 >< rawmode >") == ([], b"< ok >< ok >")
    return conversation


def in_chunks(parser, stream, size):
    starts = range(0, len(stream), size)
    return [frame for at in starts for frame in parser.feed(stream[at : at + size])]


@pytest.mark.parametrize("framing", [SerialFraming, SlcanFraming])
@given(st.lists(FRAMES), st.integers(1, 40))
def test_frames_survive_however_the_stream_is_cut(framing, frames, size):
    counts = Counter()
    parser = framing(counts)
    assert in_chunks(parser, b"".join(map(parser.pack, frames)), size) == frames
    assert not counts


@pytest.mark.parametrize("framing", [SerialFraming, SlcanFraming])
@given(NOISE, st.integers(0, 21), st.integers(1, 40))
def test_noise_and_a_torn_frame_cost_at_most_the_next_frame(framing, noise, torn_at, size):
    parser = framing(Counter())
    stream = noise + parser.pack((0x7FF, b"\xaa" * 8))[:torn_at] + parser.pack(GOOD) * 3
    assert in_chunks(parser, stream, size)[-2:] == [GOOD, GOOD]


@pytest.mark.parametrize("line", [b"t12080001", b"t1209" + b"00" * 9, b"t12G0", b"\xff\xfe", b"t"])
def test_a_damaged_slcan_line_is_counted_and_gives_no_short_frame(line):
    counts = Counter()
    assert SlcanFraming(counts).feed(line + b"\rt1201AB\r") == [(0x120, b"\xab")]
    assert counts == {"garbage": 1}


def test_an_slcan_adapter_may_add_timestamps_and_acknowledgements():
    counts = Counter()
    assert SlcanFraming(counts).feed(b"\rz\rt1201ABEA5F\r") == [(0x120, b"\xab")]
    assert not counts


def test_the_line_that_was_under_way_at_opening_is_dropped():
    assert LineFraming(Counter()).feed(b"3.4\r\n123.4\r\n12") == [(0, b"123.4")]


def test_the_tail_of_an_overlong_line_is_not_a_line():
    counts = Counter()
    assert in_chunks(LineFraming(counts), b"\n" + b"x" * 999 + b"12\n34\n", 9) == [(0, b"34")]
    assert counts == {"garbage": 1}


@given(NOISE, st.booleans())
def test_no_client_can_upset_its_conversation(noise, has_opened):
    conversation = opened(Counter()) if has_opened else Conversation(["can0"], Counter())
    frames, _ = conversation.feed(noise)
    assert all(len(data) <= 8 for _, data in frames)
    if has_opened:
        assert conversation.feed(b"> < send 120 2 a 0B >")[0][-1] == (0x120, b"\x0a\x0b")


@pytest.mark.parametrize(
    "command", ["800 0", "FFFFFFFF 0", "120 2 01", "120 9" + " 0" * 9, "120 1 100", "-1 0", ""]
)
def test_an_illegal_frame_from_a_client_is_dropped(command):
    counts = Counter()
    assert opened(counts).feed(f"< send {command} >".encode()) == ([], b"")
    assert counts == {"garbage": 1}


def test_a_client_that_does_not_begin_by_opening_a_bus_gets_nowhere():
    conversation = Conversation(["can0"], Counter())
    frames, _ = conversation.feed(b"POST / HTTP/1.1\r\n\r\n< open can0 >< send 100 0 >")
    assert conversation.refused and frames == []


@pytest.mark.parametrize("make", [SerialFraming, SlcanFraming, LineFraming, opened])
@pytest.mark.parametrize("chunk", [b"t" * 4096, random.Random(1).randbytes(4096)], ids=["t", "any"])
def test_endless_garbage_takes_bounded_memory(make, chunk):
    parser = make(Counter())
    tracemalloc.start()
    for _ in range(250):
        parser.feed(chunk)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000
