"""A cohort, and the results of the biomarker commands."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result
from texinfer.io.record.tree import Tree


def _feature_table(tree: Tree) -> columns.Columns:
    return {"id": tree["ids"]} | dict(zip(tree["feature_names"].tolist(), tree["features"].T, strict=True))


def _components(tree: Tree) -> str | None:
    return next(
        (f"models/{name}/components" for name, fit in tree.get("models", {}).items() if "components" in fit), None
    )


RESULTS = (
    Result("cohort", None, "give a cohort table", is_data=True),
    Result(
        "qib",
        "texinfer.qib:Features",
        "run qib-extract first",
        sources=("cohort",),
        table=_feature_table,
        image=_components,
    ),
    Result(
        "assess",
        "texinfer.qib:Assessment",
        "run qib-assess first",
        sources=("qib",),
        table=lambda tree: columns.undeclared(tree["models"]),
    ),
)
