"""Write cells.csv or core.geojson of sample_data: simulated tissue cores, in the form that QuPath exports.

In the responders' cores the CD8 cells gather in the tumour's nests. In the others they keep out of them.
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely

from texinfer.data import Window
from texinfer.points import Gibbs, simulate_points

SIDE = 600  # micrometres
CORES = 10


def ring(x, y, radius, corners):
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = radius * (1 + 0.04 * np.sin(3 * turn) + 0.02 * np.cos(7 * turn))
    return np.column_stack([x + radii * np.cos(turn), y + radii * np.sin(turn)]).round(1)


CORE = shapely.Polygon(ring(300, 300, 280, 48), [ring(400, 380, 45, 16)[::-1]])


def core(number):
    rng, responder = np.random.default_rng(number), number % 2 == 1
    model = Gibbs(0.0022, hard_core=8, sweeps=20)
    cells = simulate_points(model, Window.from_size([SIDE, SIDE]), seed=number).coordinates.round(1)
    cells = cells[shapely.contains_xy(CORE, *cells.T)]
    nests = cells[rng.choice(len(cells), 7, replace=False)]
    in_nest = np.linalg.norm(cells[:, None] - nests, axis=2).min(axis=1) < 55
    is_cd8 = rng.random(len(cells)) < (np.where(in_nest, 0.45, 0.04) if responder else np.where(in_nest, 0.04, 0.18))
    types = np.where(is_cd8, "CD8", np.where(in_nest, "Tumor", "Stroma"))
    response = "responder" if responder else "non-responder"
    return [f"core{number},{response},{kind},{x},{y}" for kind, (x, y) in zip(types, cells, strict=True)]


if __name__ == "__main__":
    path = Path(sys.argv[1])
    if path.suffix == ".geojson":
        feature = {"type": "Feature", "geometry": CORE.__geo_interface__, "properties": {"objectType": "annotation"}}
        path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n")
    else:
        rows = [row for number in range(1, CORES + 1) for row in core(number)]
        path.write_text("\n".join(["Image,Response,Class,Centroid X µm,Centroid Y µm", *rows, ""]), "utf-8")
