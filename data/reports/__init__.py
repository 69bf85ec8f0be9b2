"""The table of reports, its periods and flags, and `Outbreak`, the view that models take."""
