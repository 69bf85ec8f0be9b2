"""A small curve without axes, for a table's row or a button."""

from base64 import b64encode

import numpy as np
from dash import html

from marsad.data.arrays import Array

_WIDTH, _HEIGHT, _MOST_POINTS = 120, 28, 240


def sparkline(values: Array, label: str) -> html.Img:
    """From zero to the largest value. NaN leaves a gap."""
    values = values[:: len(values) // _MOST_POINTS + 1]
    known = np.isfinite(values)
    x = np.linspace(1, _WIDTH - 1, len(values))
    y = _HEIGHT - 2 - (_HEIGHT - 4) * values.clip(0) / max(values[known].max(initial=0), 1e-9)
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    path = "".join(f"{moves[at]}{x[at]:.0f} {y[at]:.0f}h0" for at in np.flatnonzero(known))
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'preserveAspectRatio="none"><path d="{path}" fill="none" stroke="#2b83c6" '
        'stroke-width="1.6" stroke-linecap="round" vector-effect="non-scaling-stroke"/></svg>'
    )
    source = "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()
    return html.Img(src=source, alt=label, className="sparkline")
