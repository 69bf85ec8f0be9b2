"""Everything numerical. Imports neither Dash nor Plotly."""
