"""The former module for the cases that were infected elsewhere."""

from marsad.compat.reader_steps import imported_rows
from marsad.compat.tally import imported_counts

__all__ = ["imported_counts", "imported_rows"]
