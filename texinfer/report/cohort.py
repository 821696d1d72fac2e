"""Many records as one cohort: their scalars and curves side by side."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from texinfer.data import Array
from texinfer.io import Record
from texinfer.io.record import history, summary
from texinfer.io.record.declaration import declared
from texinfer.io.record.record import HISTORY

OUTLIER_LIMIT = 3.5  # robust standard deviations
_LEAST_FOR_OUTLIERS = 5
_SIDE_BY_SIDE = 4
_SD_PER_MAD = 1.4826  # of a normal distribution
_INTERVAL_END = re.compile(r"(^|[._])(low|high|lower|upper)$")


@dataclass
class Cohort:
    """Only what the page shows is kept of each record, so that a thousand volumes fit in memory."""

    ids: list[str] = field(default_factory=list)
    scalars: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))  # by name, then id
    curves: dict[tuple[str, str, str], dict[str, tuple[Array, Array]]] = field(  # by (group, x, y), then id
        default_factory=lambda: defaultdict(dict)
    )
    units: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # the ids that gave each
    steps: list[str] = field(default_factory=list)  # of the first record
    command: list[str] = field(default_factory=list)
    fiber_samples: dict[str, Record] = field(default_factory=dict)  # the first few are drawn side by side

    @classmethod
    def of(cls, records: Iterable[tuple[str, Record]]) -> "Cohort":
        cohort = cls()
        for name, record in records:
            cohort._add(name, record)
        return cohort

    def varying(self) -> list[str]:
        """The scalars that differ between records, without the ends of intervals."""
        return [name for name, x in self.scalars.items() if len(set(x.values())) > 1 and not _INTERVAL_END.search(name)]

    def outliers(self, name: str) -> list[str]:
        """The ids far from the median, in units of the median absolute deviation. A p-value has no outliers."""
        values = np.array(list(self.scalars[name].values()))
        gaps = np.abs(values - np.median(values))
        spread = _SD_PER_MAD * np.median(gaps)
        if len(values) < _LEAST_FOR_OUTLIERS or not spread or re.search(r"\.(p_\w+|p\d)$", name):
            return []
        return [each for each, gap in zip(self.scalars[name], gaps, strict=True) if gap > OUTLIER_LIMIT * spread]

    def label(self, name: str) -> str:
        return f"{name} ({self.units[name]})" if self.units.get(name) else name

    def _add(self, record_id: str, record: Record) -> None:
        if not self.ids:
            self.steps = [step["command"] for step in history.steps(record)]
            self.command = history.command_lines(record)
        self.ids.append(record_id)
        has_shapes = "fibers" in record or "surfaces" in record
        if "fiber_k" in record and has_shapes and len(self.fiber_samples) < _SIDE_BY_SIDE:
            self.fiber_samples[record_id] = record
        for warning in history.warnings_of(record):
            self.warnings[warning].append(record_id)
        for path, values in summary.all_scalars(record).items():
            for key, value in values.items():
                if path.partition("/")[0] != HISTORY and isinstance(value, int | float):
                    name = f"{path.replace('/', '.')}.{key}"
                    self.scalars[name][record_id] = float(value)
                    self._note_unit(name, summary.unit_of(record, f"{path}/{key}"))
        for group, tree in record.groups.items():
            for x, y in declared()[group].curves if group in declared() else ():
                if x in tree and y in tree:
                    self.curves[group, x, y][record_id] = (tree[x], tree[y])
                    for key in (x, y):
                        self._note_unit(f"{group}.{key}", summary.unit_of(record, f"{group}/{key}"))

    def _note_unit(self, name: str, unit: str) -> None:
        if self.units.setdefault(name, unit) != unit:
            self.units[name] = "mixed units"
