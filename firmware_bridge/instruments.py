"""Instruments that print, or take, lines of text."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from math import isfinite
from string import Formatter

from firmware_bridge.codec import Received
from firmware_bridge.contract import Frame
from firmware_bridge.protection import OUT_OF_RANGE

# Possessive, so that no line can make the matching slow, or lend its digits to the next field.
_NUMBER = r"[-+]?+ *+(?:[0-9]++(?:{point}[0-9]*+)?+|{point}[0-9]++)(?:[eE][-+]?[0-9]++)?+"
_SPEC = re.compile(r"\+?0?\d{0,2}(\.\d)?[feg]?")
_PADDING = "".join(map(chr, range(33)))  # spaces, and the STX and ETX that some print


class Line:
    """A template such as `P {pressure} bar`: `{name}` is a number, and `{}` anything to skip.

    Spaces may be wider, narrower or absent, unless they are all that parts two fields.
    A field may say how it is written, as in `{effort:+07.1f}`.
    """

    def __init__(self, template: str, decimal: str = ".") -> None:
        try:
            self._parts = list(Formatter().parse(template.strip()))
        except ValueError as error:
            raise ValueError(f"its braces do not pair up ({error}); write {{{{ for one") from None
        self._decimal = decimal
        self.names = [name for _, name, _, _ in self._parts if name]
        self._check()
        self._pattern = re.compile("".join(map(self._piece, range(len(self._parts)))))

    def read(self, text: str) -> dict[str, float] | None:
        match = self._pattern.fullmatch(text.strip(_PADDING))
        if match is None:
            return None
        return {
            name: float(number.replace(" ", "").replace(self._decimal, "."))
            for name, number in match.groupdict().items()
        }

    def write(self, values: Mapping[str, float]) -> str:
        text = ""
        for literal, name, spec, _ in self._parts:
            number = format(float(values.get(name, 0)), spec or ".8g") if name is not None else ""
            text += literal + number.replace(".", self._decimal)
        return text

    def _check(self) -> None:
        if not self.names:
            raise ValueError("it has no {name} for a number")
        for index, (literal, name, spec, _) in enumerate(self._parts):
            if name and (not name.isidentifier() or self.names.count(name) > 1):
                raise ValueError(f"{{{name}}} must be one word, and stand only once")
            if spec and not _SPEC.fullmatch(spec):
                raise ValueError(f"{spec!r} is not a number's format, such as .1f")
            if index and not literal and name is not None:
                raise ValueError("two fields have nothing between them")

    def _piece(self, index: int) -> str:
        """The pattern for one literal and the field after it."""
        name = self._parts[index][1]
        pattern = self._literal(index)
        if name:
            return f"{pattern}(?P<{name}>{_NUMBER.format(point=re.escape(self._decimal))})"
        if name is None:
            return pattern
        following = self._literal(index + 1) if index + 1 < len(self._parts) else r"\Z"
        return rf"{pattern}(?>.*?(?={following}))"

    def _literal(self, index: int) -> str:
        literal = self._parts[index][0]
        if literal.isspace():
            return r"\s++"
        return r"\s*+" + "".join(re.escape(word) + r"\s*+" for word in literal.split())


class LineCodec:
    """Both directions of one instrument. A line that fits no template is counted and dropped."""

    def __init__(self, lines: Iterable[Line], used: Iterable[str]) -> None:
        self._lines, self._used = list(lines), set(used)
        self.counts: Counter[str] = Counter()

    def encode(self, signals: Mapping[str, float], now_s: float) -> list[Frame]:
        """Each line whose used fields are all here."""
        wanted = ((line, self._used.intersection(line.names)) for line in self._lines)
        whole = (line for line, names in wanted if names and names <= signals.keys())
        return [(0, line.write(signals).encode()) for line in whole]

    def decode(self, frames: list[Frame], now_s: float) -> Received:
        signals: dict[str, float] = {}
        rejected: dict[tuple[str, str], None] = {}
        for _, data in frames:
            for name, value in self._read(data).items():
                if isfinite(value):
                    signals[name] = value
                else:
                    self.counts[OUT_OF_RANGE] += 1
                    rejected[name, OUT_OF_RANGE] = None
        return Received(signals, tuple(rejected))

    def forget(self) -> None:
        """There are no counters to forget."""

    def _read(self, data: bytes) -> dict[str, float]:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("latin-1")  # as older instruments print ° and µ
        for line in self._lines:
            if (values := line.read(text)) is not None:
                return values
        self.counts["unmatched"] += 1
        return {}
