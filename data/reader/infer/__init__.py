"""Every heuristic of the reader. It adds nothing up for the user, and gives a plan."""
