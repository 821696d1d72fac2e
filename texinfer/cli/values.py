"""Types for option values. Unlike click's floats, they refuse NaN and infinity."""

import math
from pathlib import Path
from typing import Any

import click

_LARGEST = 1e30  # its tenth power still fits a float, so volumes and their squares do not overflow


class Number(click.ParamType):
    """A finite number, optionally bounded: `above` and `below` are open, `at_least` and `at_most` closed."""

    name = "number"

    def __init__(
        self,
        *,
        above: float = -math.inf,
        at_least: float = -math.inf,
        below: float = math.inf,
        at_most: float = math.inf,
    ) -> None:
        self.above, self.at_least, self.below, self.at_most = above, at_least, below, at_most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = float(value)
        except ValueError:
            self.fail(f"{value!r} is not a number", param, ctx)
        if not (self.above < number < self.below and self.at_least <= number <= self.at_most):
            limits = {"above": self.above, "at least": self.at_least, "below": self.below, "at most": self.at_most}
            rule = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit))
            self.fail(f"{value} must be a finite number {rule}".strip(), param, ctx)
        if number and not 1 / _LARGEST <= abs(number) <= _LARGEST:
            self.fail(
                f"{value} is too extreme to compute with; sizes run from {1 / _LARGEST:g} to {_LARGEST:g}", param, ctx
            )
        return number


class Numbers(click.ParamType):
    """Comma-separated numbers, as a tuple. With `counts`, only that many are accepted."""

    name = "numbers"

    def __init__(self, *counts: int, each: click.ParamType | None = None) -> None:
        self.counts, self.each = counts, each or Number()

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Any, ...]:
        parts = value.split(",") if isinstance(value, str) else value
        if self.counts and len(parts) not in self.counts:
            expected = " or ".join(map(str, self.counts))
            self.fail(f"give {expected} numbers separated by commas, not {len(parts)}", param, ctx)
        return tuple(self.each.convert(part, param, ctx) for part in parts)


class Whole(click.ParamType):
    """An integer from `least` on that fits a kernel's 64 bits. Unlike click's range, it keeps that out of the help."""

    name = "integer"

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        number = click.INT.convert(value, param, ctx)
        if not self.least <= number < 2**63:
            self.fail(f"{value} must be at least {self.least}" if number < self.least else "too large", param, ctx)
        return number


NUMBER = Number()
POSITIVE = Number(above=0)
NON_NEGATIVE = Number(at_least=0)
COUNT = Whole(1)
WHOLE = Whole(0)
PATH = click.Path(path_type=Path, readable=False)  # the reader explains a missing file; the history keeps its hash
