import re
from pathlib import Path

from controller import EVENT_CODES
from controller.events import TABLE

PAGE = Path(__file__).parents[2] / "docs" / "safety.md"
REACTIONS = ("tells", "degrades", "stops")


def test_the_manual_gives_every_events_code_level_and_reaction():
    rows = re.findall(r"^\| ([\d, ]+) \| (.+?) \| (\w+) \| (\w+) \|", PAGE.read_text("utf-8"), re.M)
    listed = {
        name.strip(" `"): (int(code), level, reaction)
        for codes, names, level, reaction in rows
        for code, name in zip(codes.split(","), names.split(","), strict=True)
    }
    assert listed == {name: (r.code, r.level, REACTIONS[r.reaction]) for name, r in TABLE.items()}


def test_no_two_events_share_a_code_and_none_has_the_code_for_no_event():
    assert len(set(EVENT_CODES.values()) - {0}) == len(EVENT_CODES)
