"""Imaging biomarkers from a cohort of tumours of any shape, and their link to an outcome."""

from texinfer.qib.assessment import Assessment, assess
from texinfer.qib.cohort import Cohort, tumour
from texinfer.qib.extraction import extract, extract_texture, score_new
from texinfer.qib.features import Features
from texinfer.qib.logistic import Responses
from texinfer.qib.model import FitOptions
from texinfer.qib.simulate import simulate_like, simulate_paper_cohort, simulate_tumours
from texinfer.qib.survival import Outcomes, fit_cox
from texinfer.qib.validation import Validation, validate

__all__ = [
    "Assessment",
    "Cohort",
    "Features",
    "FitOptions",
    "Outcomes",
    "Responses",
    "Validation",
    "assess",
    "extract",
    "extract_texture",
    "fit_cox",
    "score_new",
    "simulate_like",
    "simulate_paper_cohort",
    "simulate_tumours",
    "tumour",
    "validate",
]
