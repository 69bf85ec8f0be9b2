"""Reported counts: the series type, where it comes from and where it is kept."""
