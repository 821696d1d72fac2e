"""SWC trees, with a node a line: id, type, x, y, z, radius, parent. Each unbranched run becomes a fibre, and each
tree a family."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from texinfer.data import FiberSet
from texinfer.errors import InputError, note
from texinfer.io.prepare.shapes import in_plane, new_fibers
from texinfer.io.read_options import ReadOptions
from texinfer.io.tables.text import is_workbook, open_text

Node = tuple[int, list[float], int]  # its parent, its position and its type

_SOMA = 1
_OFFSET = re.compile(r"#\s*OFFSET((\s+[-+.\deE]+){3})\s*")


def read(path: Path, options: ReadOptions) -> FiberSet:
    nodes = _nodes(path)
    runs = _runs(nodes)
    trees = _roots(nodes)
    if 0 < (somata := sum(node[2] == _SOMA for node in nodes.values())) < len(nodes):
        note(f"{somata:,} nodes of type 1 describe a cell body, which is no fibre; neurites start at their own nodes")
        runs = _runs(nodes := _without_somata(nodes))
    note(f"the {len(nodes):,} nodes are split at roots and branch points into {len(runs):,} runs")
    vertices = np.array([nodes[node][1] for run in runs for node in run]) + _offset(path)
    families = np.array([trees[run[0]] for run in runs])
    if not np.ptp(vertices[:, 2]):
        vertices, options = in_plane(vertices, options)
    return new_fibers(vertices, np.array([len(run) for run in runs]), None, options, families=families)


def has_nodes(path: Path) -> bool:
    """Whether the first line below the comments is one of SWC."""
    if is_workbook(path):
        return False
    with open_text(path) as stream:
        return next((_is_node(values) and len(values) == 7 for _, values in _lines(stream)), False)


def _without_somata(nodes: dict[int, Node]) -> dict[int, Node]:
    kept = {number: node for number, node in nodes.items() if node[2] != _SOMA}
    return {number: (parent if parent in kept else number, at, kind) for number, (parent, at, kind) in kept.items()}


def _roots(nodes: dict[int, Node]) -> dict[int, int]:
    """The root of each node's tree. The neurites of one cell body have the same."""
    roots: dict[int, int] = {}
    for node in nodes:
        path = [node]
        while path[-1] not in roots and (parent := nodes[path[-1]][0]) in nodes and parent != path[-1]:
            path.append(parent)
        roots |= dict.fromkeys(path, roots.get(path[-1], path[-1]))
    return roots


def _offset(path: Path) -> list[float]:
    """Janelia's tools store positions relative to a line "# OFFSET x y z"."""
    with open_text(path) as stream:
        match = next(filter(None, map(_OFFSET.fullmatch, stream)), None)
    if match:
        note("the header's OFFSET is added to the positions")
    return [float(word) for word in match[1].split()] if match else [0.0] * 3


def _lines(stream: TextIO) -> Iterator[tuple[int, list[float]]]:
    """Each line's number and its values; none, if they are not all numbers."""
    for number, line in enumerate(stream, 1):
        if words := line.partition("#")[0].replace(", ", " ").split():
            try:
                yield number, [float(word) for word in (words if len(words) > 1 else words[0].split(","))]
            except ValueError:
                yield number, []


def _is_node(values: list[float]) -> bool:
    return len(values) >= 7 and all(values[column].is_integer() for column in (0, 1, 6))


def _nodes(path: Path) -> dict[int, Node]:
    nodes: dict[int, Node] = {}
    with open_text(path) as stream:
        for number, values in _lines(stream):
            if not _is_node(values):
                raise InputError(f"line {number} is not id, type, x, y, z, radius and parent; correct it")
            if not all(map(math.isfinite, values[2:5])):
                raise InputError(f"line {number} has a NaN or infinite coordinate; correct it")
            if int(values[0]) in nodes:
                raise InputError(f"line {number} repeats the id {values[0]:.0f}; give each node its own")
            nodes[int(values[0])] = int(values[6]), values[2:5], int(values[1])
    if not nodes:
        raise InputError("it holds no nodes; check what wrote it")
    return nodes


def _runs(nodes: dict[int, Node]) -> list[list[int]]:
    """Away from the roots, in the order of the ids. A run shares its first node with the run that it leaves."""
    children, roots = defaultdict(list), []
    for node, (parent, _, _) in sorted(nodes.items()):
        if parent in nodes and parent != node:
            children[parent].append(node)
        elif parent <= 0 or parent == node:
            roots.append(node)
        else:
            raise InputError(f"node {node} has the parent {parent}, which is not in the file; correct it")
    runs = [[root] for root in roots if not children[root]]
    forks, reached = roots.copy(), len(roots)
    for fork in forks:  # grows as branch points are met
        for child in children[fork]:
            run = [fork, child]
            while len(children[run[-1]]) == 1:
                run.append(children[run[-1]][0])
            runs.append(run)
            forks.append(run[-1])
            reached += len(run) - 1
    if reached < len(nodes):
        raise InputError(f"{len(nodes) - reached:,} nodes lead to no root, as their parents form a loop; correct them")
    return sorted(runs)
