from datetime import datetime

import openpyxl
import pytest

from rigs.errors import InputError
from rigs.inputs.scenario import load_scenario


def times_in(path):
    scenario = load_scenario("trials/crest", {"driver.script_file": str(path)})
    return [line.at_s for line in scenario.driver.script]


def times_of(folder, *cells):
    path = folder / "recorder.csv"
    path.write_text("Timestamp;Notch\n" + "".join(f"{cell};3\n" for cell in cells))
    return times_in(path)


@pytest.mark.parametrize(
    ("first", "second", "apart_s"),
    [
        ("0:00:00", "25:00:00", 90_000),
        ("23:59:40", "00:00:05", 25),
        ("11:59:40 PM", "12:00:05 AM", 25),
        ("11:59:40 am", "12:00:05 pm", 25),
        ("2024-03-05 00:10:00", "2024-03-05 00:10:02,5", 2.5),
        ("2024-03-05T23:59:40Z", "2024-03-07T00:00:05Z", 86_425),
        ("2024-03-31T01:59:50+01:00", "2024-03-31T03:00:10+02:00", 20),
        ("05.03.2024 23:59:40", "06.03.2024 00:00:05", 25),
        ("3/5/2024 11:59:40 PM", "3/6/2024 12:00:05 AM", 25),
        ("31/12/24 23:59:40", "01/01/25 00:00:05", 25),
    ],
)
def test_times_are_counted_from_the_first_row(tmp_path, first, second, apart_s):
    assert times_of(tmp_path, first, second) == [0, apart_s]


def test_a_workbooks_dates_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Notch"])
    book.active.append([datetime(2024, 3, 5, 23, 59, 40), 3])
    book.active.append([datetime(2024, 3, 6), 4])
    book.save(tmp_path / "recorder.xlsx")
    assert times_in(tmp_path / "recorder.xlsx") == [0, 20]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("10:16:20", "10:15:40", "put the oldest first"),
        ("2024-03-06 10:00:00", "2024-03-05 11:00:00", "put the oldest first"),
        ("2024-02-28 10:00:00", "2024-02-30 10:00:00", "2024-02-30 is no date"),
        ("2024-03-05 10:00:00", "10:00:05", "with every time or with none"),
    ],
)
def test_times_that_cannot_follow_each_other_are_refused(tmp_path, first, second, words):
    with pytest.raises(InputError, match=f"row 3.*{words}"):
        times_of(tmp_path, first, second)
