"""The control index of a model that has one: the share of normal contact left on each day."""

import numpy as np

from marsad.data.messages import Refusal
from marsad.models.fitting.setup import Knots, Setup


def control_knots(setup: Setup) -> Knots | None:
    """The index that the request asks for, as a multiplier of the model's control parameter."""
    name = next((n for n, p in setup.parameters.items() if p.role == "control"), None)
    if name is None or setup.request.control == "none":
        return None
    if setup.request.control != "effective":
        raise Refusal("Only the effective control index is available.")
    days = np.unique(np.linspace(0, setup.days - 1, min(12, setup.days // 14 + 2)).round())
    return Knots(name, days, np.ones(len(days)), tuple(range(1, len(days))))
