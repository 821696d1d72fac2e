"""What is declared about each group of a record. The declarations are in results/, with a file for each method."""

import functools
import importlib
import operator
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from texinfer.io.record.columns import Table
from texinfer.io.record.tree import Tree


@dataclass(frozen=True)
class Result:
    """One group of the record. Staleness, CSV, summaries and the choice of an image all follow from this."""

    group: str
    stores: str | None  # the class, as "module:Name"; only named, so that reading a record loads no method
    remedy: str  # how a user gets the group
    sources: tuple[str, ...] = ()  # the groups that it is computed from; replacing one of them drops it
    is_data: bool = False  # data may also be given, and so depend only on the sources that came before them
    derived_with: str | None = None  # data that are given, unless this group is there too
    units: Mapping[str, str] = field(default_factory=dict)  # by name; "{L}" is the unit of length, "{d}" the dimension
    title: str | None = None  # its heading in a report
    headline: Callable[["Values"], list[str]] | None = None  # the answer, in a few plain lines
    detail_of: tuple[str, ...] = ()  # once one of these groups follows it, it is only a step on the way
    brief: Callable[["Values"], list[str]] | None = None  # what `show` then prints in place of the headline
    preferred: Callable[[Mapping[str, Tree]], str] | None = None  # this group, or a rival that fits better
    table: Table | None = None  # what a CSV file holds
    curves: tuple[tuple[str, str], ...] = ()  # the (x, y) arrays that a cohort page overlays
    image: Callable[[Tree], str | None] | None = None  # the subgroup that is its main image, if this one has any
    replaces_image: bool = False  # later steps that need a picture take that image, not /image


@dataclass(frozen=True)
class Values:
    """A group's values as a headline quotes them. `values["name"]` is the stored value."""

    tree: Tree
    units: Mapping[str, str]
    groups: Mapping[str, Tree]  # the whole record

    def __getitem__(self, path: str) -> Any:
        return functools.reduce(operator.getitem, path.split("/"), self.tree)

    def get(self, path: str) -> Any:
        try:
            return self[path]
        except KeyError:
            return None

    def text(self, path: str, low: float | None = None, high: float | None = None) -> str:
        """Such as "6.31 mm (5.2 to 7.4)"."""
        interval = "" if low is None or high is None else f" ({number(low)} to {number(high)})"
        return f"{number(self[path])} {unit_in(self.units, path)}".rstrip() + interval


def unit_in(units: Mapping[str, str], path: str) -> str:
    """A unit is declared for a value's whole path in its group, or for its name at any depth."""
    return units.get(path, units.get(path.rpartition("/")[2], ""))


def number(value: float) -> str:
    """Three significant digits, or every digit of a count."""
    return f"{value:,.0f}" if isinstance(value, int) or 999.5 <= abs(value) < 1e7 else f"{value:.3g}"


@functools.cache
def declared() -> dict[str, Result]:
    """Every declaration, by the name of its group."""
    package = importlib.import_module("texinfer.io.record.results")
    modules = [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]
    return {result.group: result for module in modules for result in module.RESULTS}
