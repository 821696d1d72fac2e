"""The rows of a batch, and which of them are up to date."""

import hashlib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from texinfer.cli.batch.pipeline import Pipeline
from texinfer.core.version import build_version
from texinfer.errors import InputError, errors_name_file
from texinfer.io.sources import file_sha256
from texinfer.io.tables import read_table

STATE_FOLDER = ".batch"

_OURS = ("id", "seed", "replicate")
_HEADERS = (".mhd", ".nhdr", ".hdr", ".img")  # formats whose data lie in a second file
_LONGEST_ID = 200  # bytes, which leaves room for the suffixes


@dataclass(frozen=True)
class Row:
    id: str
    steps: list[list[str | Path]]
    output: Path

    @property
    def log(self) -> Path:
        return self.output.with_name(f"{self.id}.log")

    @property
    def stamp(self) -> Path:
        """Holds the fingerprint that the output was made from. Each row has its own, so tasks share no file."""
        return self.output.parent / STATE_FOLDER / f"{self.output.name}.done"

    @property
    def earlier(self) -> Path:
        """Where an output waits while its row is due, so that it cannot reach a cohort's table."""
        return self.output.with_name(f"{self.output.name}.old")

    @property
    def inputs(self) -> list[Path]:
        return [word for step in self.steps for word in step if isinstance(word, Path)]

    def fingerprint(self) -> str:
        """Of the version, the arguments and the content of each input."""
        words = [[_contents(word) if isinstance(word, Path) else word for word in step] for step in self.steps]
        return hashlib.sha256(repr((build_version(), words)).encode()).hexdigest()

    def is_done(self) -> bool:
        try:
            return self.output.exists() and self.stamp.read_bytes() == self.fingerprint().encode()
        except OSError:
            return False


def plan_rows(
    pipeline: Pipeline, manifest: Path | None, replicates: int | None, seed: int | None, folder: Path, suffix: str
) -> list[Row]:
    """Without a `seed`, {seed} is that of seed 0, and a simulation with no --seed draws a fresh one."""
    rows: list[Row] = []
    for values, paths in _manifest_rows(manifest, pipeline) if manifest else [({"id": ""}, {})]:
        for replicate in range(1, (replicates or 1) + 1):
            name = "-".join(filter(None, [values["id"], f"{replicate:04}" if replicates else ""]))
            known = {"seed": str(_stable_seed(seed or 0, name)), "replicate": str(replicate)} | values
            known["id"] = known["id"] or name
            if "seed" in values and replicate > 1:
                known["seed"] = str(_stable_seed(values["seed"], str(replicate)))
            if missing := [column for column in pipeline.columns if column not in known]:
                raise InputError(f"the pipeline uses {{{missing[0]}}}, but there is no manifest to fill it from")
            steps = [[word.filled(known, paths) for word in step] for step in pipeline.steps]
            for order, place in enumerate(pipeline.unseeded if seed is not None else ()):
                steps[place] += ["--seed", str(_stable_seed(seed or 0, f"{name}:{order}" if order else name))]
            if replicate == 2 and steps == rows[-1].steps and not pipeline.unseeded:
                raise InputError("every replicate would be the same; write --seed {seed} in the step that is random")
            rows.append(Row(name, steps, folder.absolute() / f"{name}{suffix}"))
    inputs = {path.resolve() for row in rows for path in row.inputs} | ({manifest.resolve()} if manifest else set())
    if clash := next((row for row in rows if row.output.resolve() in inputs), None):
        raise InputError(f"the output of {clash.id} would replace an input; choose another --out-dir")
    return rows


def abandoned_outputs(rows: Sequence[Row], suffix: str) -> list[str]:
    """The files that an earlier batch wrote in this folder, for rows that are no longer in it."""
    folder, current = rows[0].output.parent, {row.output.name for row in rows}
    made = (stamp.name.removesuffix(".done") for stamp in (folder / STATE_FOLDER).glob(f"*{suffix}.done"))
    return sorted(name for name in made if name not in current and (folder / name).exists())


def _manifest_rows(manifest: Path, pipeline: Pipeline) -> Iterator[tuple[dict[str, str], dict[str, Path]]]:
    with errors_name_file(manifest):
        table = read_table(manifest, expected=("id",))
        if not len(table):
            table.refuse("the manifest has a header but no rows")
        used = ["id", *(name for name in pipeline.columns if name not in _OURS or table.find(name) is not None)]
        texts = {name: table.text(name) if name == "id" else table.arguments(name) for name in used}
        paths = {name: table.paths(name) for name in pipeline.path_columns if name not in _OURS}
        seen: dict[str, int] = {}
        for row, name in enumerate(texts["id"]):
            if (
                name.startswith(".")
                or set(name) & set("/\\")
                or not name.isprintable()
                or len(name.encode()) > _LONGEST_ID
            ):
                remedy = "keep it short, with no slash, invisible character or leading dot"
                table.refuse(f"the id {name!r} cannot name a file in the folder; {remedy}", row=row)
            # Some file systems take names that differ in case for one.
            first = seen.setdefault(unicodedata.normalize("NFC", name).casefold(), row)
            if first != row:
                table.refuse(
                    f"the id {name!r} is repeated from line {table.lines[first]}; make the ids differ", row=row
                )
            yield (
                {column: cells[row] for column, cells in texts.items()},
                {column: cells[row] for column, cells in paths.items()},
            )


def _stable_seed(seed: int | str, name: str) -> int:
    """Depends on the id alone, so that adding or reordering rows changes no result."""
    return int.from_bytes(hashlib.sha256(f"{seed}:{name}".encode()).digest()[:6])


def _contents(path: Path) -> list[str]:
    files = [path]
    if path.is_dir():
        files = sorted(path.rglob("*"))
    elif path.name.lower().removesuffix(".gz").endswith(_HEADERS) and path.exists():
        stem = path.name.partition(".")[0]
        files = sorted(
            other
            for other in path.parent.iterdir()
            if other.name.partition(".")[0] == stem and other.suffix not in (".h5", ".log")
        )
    return [file_sha256(file) for file in files if file.is_file()]
