"""Parameter values that users choose, and the scale on which ranges are searched."""

from collections.abc import Mapping

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import Refusal
from marsad.models.engine.declaration import Parameter
from marsad.models.engine.parse import undefined

# A chosen value may leave the declared range, but not by so much that it is surely a slip.
_LEEWAY = 100


def is_logarithmic(parameter: Parameter) -> bool:
    return parameter.range[0] > 0


def from_unit(parameter: Parameter, position: Array) -> Array:
    """The values at positions from 0 to 1 along the range."""
    low, high = parameter.range
    return low * (high / low) ** position if low > 0 else low + (high - low) * position


def to_unit(parameter: Parameter, value: float | Array) -> Array:
    low, high = parameter.range
    value = np.clip(value, low, high)
    return np.log(value / low) / np.log(high / low) if low > 0 else (value - low) / (high - low)


def check_values(parameters: Mapping[str, Parameter], values: Mapping[str, float]) -> None:
    for name, value in values.items():
        if name not in parameters:
            raise undefined(name, parameters)
        low, high = parameters[name].range
        if not _LEEWAY * min(low, 0) <= value <= _LEEWAY * max(high, 0):
            raise Refusal(
                "{name} cannot be {value:g}; its usual range is {low:g} to {high:g}.",
                name=name,
                value=value,
                low=low,
                high=high,
            )
