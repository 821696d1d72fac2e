"""Draw the picture of docs/methods/breast.md: the sample breast's deepest cube, beside a simulation of each model."""

import io as buffers
import sys
import warnings
from pathlib import Path

from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image

from texinfer import breast, io
from texinfer.breast.views import views_of
from texinfer.io.record.tree import to_tree
from texinfer.report.tissue_views import draw_views

SAMPLES = Path(__file__).parents[3] / "sample_data"

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rcParams["image.cmap"] = "gray"
    cube = breast.cut_voi(io.read(SAMPLES / "breast.nii.gz").image, breast.Roles((1,), (2,), (0,), (3,))).image
    fits = {"Field": breast.fit_field(cube, nsim=0), "Ellipsoids": breast.calibrate(cube, nsim=0)}
    volumes = {name: breast.simulate_breast(fit.model, like=cube, seed=1).image for name, fit in fits.items()}
    rows = {name: to_tree(views_of(image.data, image.spacing)) for name, image in ({"Scan": cube} | volumes).items()}
    figure, png = Figure(figsize=(9, 6.4), layout="constrained"), buffers.BytesIO()
    draw_views(rows, figure)
    figure.savefig(png, dpi=100)
    Image.open(png).convert("L").save(sys.argv[1], optimize=True)
