"""Fits in which parameters change smoothly over time. docs/many-waves.md gives the method."""
