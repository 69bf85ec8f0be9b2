"""Scripts that make the files which Marsad ships: weights, constants and outlines."""
