"""Reads the files that agencies and people have. `reading.read_file` is the way in.

cells/ and parse/ turn bytes into a table. infer/ makes a `plan.Plan` for it, apply/ gives the
counts by that plan, and select/ takes one disease and place from them, which `checks` validates.
`sheet` runs these in turn.
"""
