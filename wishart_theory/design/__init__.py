"""Which relabellings a study allows, and the weights that they give."""

from .allocations import MAX_RESAMPLES, Labels, observed_labels, random_labels
from .averaging import averager, unit_gram
from .relabellings import Relabellings, Seed, as_generator, prepare
from .units import DesignWarning, LabelsBySample, Units
from .weights import Weights, contrasts

__all__ = [
    "MAX_RESAMPLES",
    "DesignWarning",
    "Labels",
    "LabelsBySample",
    "Relabellings",
    "Seed",
    "Units",
    "Weights",
    "as_generator",
    "averager",
    "contrasts",
    "observed_labels",
    "prepare",
    "random_labels",
    "unit_gram",
]
