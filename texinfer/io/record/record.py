"""The record that flows down a pipeline: data, results and how they were made."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

from texinfer.data import FiberSet, Image, PointPattern, SurfaceSet
from texinfer.errors import InputError, note
from texinfer.io.record.declaration import declared
from texinfer.io.record.tree import Tree, from_tree, to_tree

T = TypeVar("T")

HISTORY = "history"


@dataclass(frozen=True, eq=False)
class Record:
    """Data, the results computed from them, and their history. A record never changes: `adding` returns a new one.

    Parameters
    ----------
    groups : dict of str to dict
        The groups by name, oldest first. Each holds numbers, texts, arrays and further groups.
    file_sha256 : str, optional
        The checksum of the foreign file that the record was just read from.

    Examples
    --------
    >>> import numpy as np
    >>> record = Record().adding("image", Image.from_spacing(np.zeros((4, 4)), 0.1))
    >>> record.latest, record.get("image", Image).data.shape
    ('image', (4, 4))
    """

    groups: dict[str, Tree] = field(default_factory=dict)
    file_sha256: str | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.groups

    def adding(self, name: str, result: Any) -> "Record":
        """Store a dataclass, or a dict of them, as the group `name`. Results drawn from an older `name` are dropped."""
        stale = self._derived_from(name) if name in self else []
        if stale:
            note(f"dropped {', '.join(stale)}, computed from the earlier {name}")
        kept = {group: tree for group, tree in self.groups.items() if group != name and group not in stale}
        return Record(kept | {name: to_tree(result)})

    def without(self, name: str) -> "Record":
        return Record({group: tree for group, tree in self.groups.items() if group != name})

    def tree(self, path: str) -> Tree:
        """The group at `path`, such as "marks/La". A missing one is an error that names the step to run."""
        top, _, below = path.partition("/")
        if top not in self:
            remedy = declared()[top].remedy if top in declared() else f"it holds {', '.join(self.groups) or 'nothing'}"
            raise InputError(f"the input has no /{top}; {remedy}")
        tree = self.groups[top]
        while below:
            name, _, below = (below, "", "") if below in tree else below.partition("/")  # a mark's name may hold "/"
            if not isinstance(tree.get(name), dict):
                inner = [key for key, item in tree.items() if isinstance(item, dict)]
                raise InputError(f"the input has no /{path}; that level holds {', '.join(inner) or 'no groups'}")
            tree = tree[name]
        return tree

    def get(self, path: str, kind: type[T]) -> T:
        """The group at `path` as the dataclass `kind`."""
        tree = self.tree(path)
        try:
            return from_tree(kind, tree)
        except InputError as error:
            raise InputError(f"/{path} cannot be used here: {error}") from error

    @property
    def latest(self) -> str:
        """The name of the group that was added last."""
        names = [name for name in self.groups if name != HISTORY]
        if not names:
            raise InputError("the record holds no data")
        return names[-1]

    @property
    def image(self) -> Image:
        return self.get("image", Image)

    @property
    def picture_path(self) -> str:
        """Where the picture that a step should analyse is: in the latest result that replaces /image, else there."""
        for name in reversed(self.groups):
            if (result := declared().get(name)) and result.replaces_image and (path := self.image_path(name)):
                return path
        return "image"

    def image_path(self, name: str) -> str | None:
        """Where the main image of the group `name` is, if it declares one."""
        result = declared().get(name)
        below = result.image(self.tree(name)) if result and result.image else None
        return below and f"{name}/{below}"

    @property
    def points(self) -> PointPattern:
        return self.get("points", PointPattern)

    @property
    def fibers(self) -> FiberSet:
        return self.get("fibers", FiberSet)

    @property
    def shapes(self) -> FiberSet | SurfaceSet:
        """The record's surfaces, or else its fibres."""
        return self.get("surfaces", SurfaceSet) if "surfaces" in self else self.fibers

    def _derived_from(self, name: str) -> list[str]:
        """The groups that were computed from `name`, directly or not."""
        order, found = list(self.groups), [name]
        for source in found:
            for group in order:
                if (result := declared().get(group)) and source in result.sources and group not in found:
                    came_first = order.index(group) < order.index(source)
                    was_given = result.is_data and (came_first or (result.derived_with or group) not in self)
                    found += [] if was_given else [group]
        return [group for group in order if group in found[1:]]
