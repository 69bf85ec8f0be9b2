"""Observation models, objectives, search and uncertainty."""
