"""Reading the records of a cohort, where one bad file must not cost the others."""

from collections.abc import Iterator, Sequence

from texinfer.cli import messages
from texinfer.cli.step import Step
from texinfer.errors import InputError, warn
from texinfer.io import Record
from texinfer.io.record import history
from texinfer.io.record.record import HISTORY
from texinfer.io.sources import source_name


class ManyRecords:
    """Yields (name, record), one at a time. Call `finish` once the output is written."""

    def __init__(self, step: Step, sources: Sequence[str]) -> None:
        self._step, self._sources = step, sources or ("-",)
        self.unread: list[str] = []
        self.differences: dict[str, str] = {}  # what differs from the first record, and the first file where it does

    def __iter__(self) -> Iterator[tuple[str, Record]]:
        first = None
        for source in self._sources:
            self._step.source = source
            try:
                record = self._step.read()
            except (InputError, OSError) as error:
                if len(self._sources) == 1:
                    raise
                messages.error(str(error))
                self.unread.append(source)
                continue
            first = first or Record({HISTORY: record.groups.get(HISTORY, {})})
            self.differences = dict.fromkeys(history.differences(first, record), source_name(source)) | self.differences
            yield source, record
        self._step.source = None
        if len(self.unread) == len(self._sources):
            raise InputError("none of the records could be read")

    def warn_of_differences(self) -> list[str]:
        """Also returns the warning, if there is one."""
        if not self.differences:
            return []
        listed = ", ".join(f"{what} (as in {where})" for what, where in self.differences.items())
        warn(text := f"the records' histories differ in {listed}; check that their results can be compared")
        return [text]

    def finish(self) -> None:
        if self.unread:
            raise InputError(
                f"{len(self.unread):,} of {len(self._sources):,} records could not be read, and are left out"
            )
