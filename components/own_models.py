"""Users' own models in selectors."""

import contextlib
from collections.abc import Callable

from marsad.components.translations import _
from marsad.data.messages import Refusal
from marsad.data.store.saved_models import list_saved_models
from marsad.models.catalog import PACKED, load_model, pack_model
from marsad.models.engine.model import Model


def own_model_options(*current: str, suits: Callable[[Model], bool] = bool) -> dict[str, str]:
    """Labels by reference: this browser's saved models, and any in `current` from a link."""
    options = {}
    for saved in list_saved_models():
        with contextlib.suppress(Refusal):
            if suits(load_model(reference := pack_model(saved.text))):
                options[reference] = _("{model} (saved)", model=saved.name)
    for reference in current:
        if reference.startswith(PACKED) and reference not in options:
            options[reference] = _("{model} (from the builder)", model=load_model(reference).name)
    return options
