"""The results of the breast commands."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result

RESULTS = (
    Result(
        "reconstruct",
        "texinfer.breast:Reconstruction",
        "run reconstruct first",
        sources=("image",),
        table=columns.curves("ellipsoids"),
        image=lambda tree: "volume",
    ),
    Result(
        "calibrate",
        "texinfer.breast:Calibration",
        "run calibrate first",
        sources=("image", "reconstruct", "matern", "marks"),
        units={"radius": "mm"} | dict.fromkeys(["intensity", "kappa", "lambda0"], "per mm^3"),
        table=columns.one_row,
    ),
    Result(
        "project",
        "texinfer.breast:Radiograph",
        "run project first",
        sources=("image",),
        units={"gap": "mm", "arc": "rad", "mu_adipose": "per mm", "mu_glandular": "per mm"},
        image=lambda tree: "image",
        replaces_image=True,
    ),
    Result(
        "compare",
        "texinfer.breast:Comparison",
        "run compare first",
        units=dict.fromkeys(["chord_adipose", "chord_glandular"], "mm")
        | dict.fromkeys(["band_low", "band_high"], "cycles per mm"),
        table=columns.one_row,
    ),
)
