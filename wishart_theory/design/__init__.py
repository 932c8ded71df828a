"""Which relabellings a study allows, and the weights that they give."""

from .allocations import MAX_RESAMPLES, Labels, observed_labels, random_labels
from .relabellings import Relabellings, Seed, as_generator

__all__ = [
    "MAX_RESAMPLES",
    "Labels",
    "Relabellings",
    "Seed",
    "as_generator",
    "observed_labels",
    "random_labels",
]
