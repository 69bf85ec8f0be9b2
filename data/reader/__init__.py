"""Reads the files that agencies and people have. `reading.read_file` is the way in.

Stages: source (bytes to cells), table (header and body), columns (roles), timeline (dates),
feeds (what each run of numbers counts), selection (places and groups), counts (new or
cumulative), reading (the outbreak). Line lists and policy tables branch off after the timeline.
"""
