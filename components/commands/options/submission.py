"""`marsad forecast --hub`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from marsad.components.commands.options import forecasts as forecast_options
from marsad.data.messages import Refusal
from marsad.models.forecasting.cdc_hubs import code_of, submission
from marsad.models.forecasting.forecast import forecast


def write_submission(
    hub: str,
    model_id: str,
    folder: Path,
    as_of: date | None,
    regions: Sequence[str],
    **options: Any,
) -> Path:
    """Without `regions`, for every place of the file that the hubs take."""
    if options["data"] is None or not folder.is_dir():
        raise Refusal("--hub needs the admissions as --data, and an existing folder as --out.")
    outbreaks = (
        forecast_options.outbreaks_from(regions, **options)
        if regions
        else forecast_options.regions_of_file(code_of, **options)
    )
    made = [forecast(each, as_of) for each in outbreaks]
    name, text = submission(hub, model_id, made, as_of)
    forecast_options.write_csv(folder / name, text)
    return folder / name
