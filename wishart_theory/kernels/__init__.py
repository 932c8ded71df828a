"""One kernel a file. Each turns a pooled sample, without its labels, into Gram matrices."""

from .gram import LogGram
from .overlap import log_overlap, overlap_gram, unequal_overlap_gram, wishart_logpdf

__all__ = ["LogGram", "log_overlap", "overlap_gram", "unequal_overlap_gram", "wishart_logpdf"]
