"""Recordings as FIF files or as a BIDS dataset. Nothing is overwritten, and a failure leaves no half of a file."""

from onlinebci.analysis.export.bids import export_bids
from onlinebci.analysis.export.fif import export_fif
from onlinebci.analysis.export.sitting import open_sitting

__all__ = ["export_bids", "export_fif", "open_sitting"]
