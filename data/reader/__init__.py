"""Reads the files that agencies and people have. `reading.read_file` is the way in.

Stages: source (bytes to cells), table (header and body), roles (what each column holds),
timeline (dates), feeds (what each run of numbers counts), selection and totals (which rows),
tally (the series), outbreak. `sheet` runs them; line lists and policy tables branch off after
the timeline.
"""
