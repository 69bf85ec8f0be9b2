"""Bytes to cells, and cells to headers, numbers and days."""
