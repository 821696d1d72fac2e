"""The result of fit-afbf."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result

RESULTS = (
    Result(
        "afbf",
        "texinfer.afbf:AfbfFit",
        "run fit-afbf first",
        sources=("image", "project"),
        units={"angles": "rad"},
        table=columns.curves(
            *("angles", "hurst", "topothesy", "hurst_lower", "hurst_upper", "topothesy_lower", "topothesy_upper"),
            constants=[
                *("hurst_index", "hurst_mean", "hurst_range", "hurst_sd", "hurst_tv", "topothesy_sd", "topothesy_tv"),
                *("noise_variance", "blur_variance", "doubtful"),
            ],
        ),
    ),
)
