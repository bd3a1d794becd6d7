"""Lengths of time as users write them: resolutions, horizons, windows and lags."""

import re
from dataclasses import dataclass
from typing import Literal

from waterbench.errors import InputError

DAY_SECONDS = 86_400
Unit = Literal["second", "day", "month"]

_SPELLINGS: list[tuple[str, int, Unit]] = [
    ("s sec secs second seconds", 1, "second"),
    ("m min mins minute minutes", 60, "second"),
    ("h hr hrs hour hours hourly", 3600, "second"),
    ("d day days daily", 1, "day"),
    ("w wk week weeks weekly", 7, "day"),
    ("mo month months monthly", 1, "month"),
    ("q quarter quarters quarterly", 3, "month"),
    ("y yr year years yearly", 12, "month"),
]
_UNITS = {word: (size, unit) for words, size, unit in _SPELLINGS for word in words.split()}


@dataclass(frozen=True)
class Duration:
    """A count of seconds, local calendar days or calendar months."""

    count: int
    unit: Unit

    @classmethod
    def parse(cls, text: "str | Duration") -> "Duration":
        if isinstance(text, Duration):
            return text
        match = re.fullmatch(r"(\d{0,9})[\s-]*([A-Za-z]+)", str(text).strip())
        if match and match[2] == "M":
            raise InputError(f"{text!r} could mean minutes or months. Write {match[1]}min or {match[1]}mo.")
        if not match or match[2].lower() not in _UNITS or int(match[1] or 1) == 0:
            raise InputError(
                f"Cannot read {text!r} as a duration. Write a positive whole number and one of the units "
                "s, min, h, d, w, mo, q, y, such as 15min, 24h or 7d."
            )
        size, unit = _UNITS[match[2].lower()]
        return cls(int(match[1] or 1) * size, unit)

    @classmethod
    def resolution(cls, text: "str | Duration") -> "Duration":
        """Parse a resolution. Whole days follow the calendar, so `24h` is `1d`."""
        step = cls.parse(text)
        if step.unit == "second" and step.count % DAY_SECONDS == 0:
            return cls(step.count // DAY_SECONDS, "day")
        if step.unit == "second" and DAY_SECONDS % step.count:
            raise InputError(f"The resolution {step} does not divide a day. Use one such as 15min, 1h or 1d.")
        return step

    @property
    def seconds(self) -> int:
        """The nominal length: a day is 24 hours and a month a twelfth of a year."""
        return self.count * {"second": 1, "day": DAY_SECONDS, "month": 2_629_800}[self.unit]

    def steps(self, span: "int | str | Duration") -> int:
        """How many steps of this resolution make `span`. A bare number is already a count of steps."""
        if isinstance(span, int) or (isinstance(span, str) and span.strip().isdecimal()):
            if int(span) < 1:
                raise InputError(f"A number of steps must be at least 1, not {span}.")
            return int(span)
        length = Duration.parse(span)
        if (length.unit == "month") != (self.unit == "month") or length.seconds % self.seconds:
            example = Duration(self.count * 2, self.unit)
            raise InputError(
                f"{span} is not a whole number of {self} steps. "
                f"Write a multiple of {self}, such as {example}, or a number of steps."
            )
        return length.seconds // self.seconds

    def __str__(self) -> str:
        if self.unit != "second":
            return f"{self.count}{'d' if self.unit == 'day' else 'mo'}"
        size, symbol = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if not self.count % pair[0])
        return f"{self.count // size}{symbol}"
