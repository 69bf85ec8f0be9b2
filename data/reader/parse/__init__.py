"""Cells to a table with a header, and its texts to numbers and days."""
