"""The results of the ultrasound commands."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result

RESULTS = (
    Result(
        "scan",
        "texinfer.ultrasound:Scan",
        "run scan first",
        sources=("points",),
        image=lambda tree: next(name for name, item in tree.items() if isinstance(item, dict) and "affine" in item),
    ),
    Result(
        "speckle",
        "texinfer.ultrasound:Speckle",
        "run speckle first",
        sources=("scan", "image"),
        units={"depth": "mm", "reference_depth": "mm", "separation": "mm"},
        table=columns.curves(
            *("depth", "snr", "skewness", "snr_sd", "skewness_sd", "pooled_snr", "pooled_skewness", "mean_intensity"),
            *("windows", "correlation_by_depth"),
        ),
    ),
)
