"""Rows of tables in which people write words their own way."""

from pydantic import field_validator

from rigs.files.columns import plain
from rigs.scenario.settings import ScriptLine


class ScriptRow(ScriptLine):
    """A script's line in a table, where `Full service` stands for `full-service`."""

    @field_validator("brake", "unit", mode="before")
    @classmethod
    def _in_any_case(cls, word: str) -> str:
        return plain(word).replace("_", "-") or word
