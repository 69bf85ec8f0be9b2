"""A DataFrame as CSV, which is how release 8ae2642 gave it to the reader."""

from typing import Any

import pandas as pd

from marsad.api.frames import dated_by_day, plain_frame, settled_choices


def frame_as_csv(table: pd.DataFrame | pd.Series) -> tuple[bytes, dict[str, Any]]:
    """The content, and the reading choices that the frame's types have already settled."""
    frame = plain_frame(table)
    settled = {"encoding": "utf-8", "separator": ","} | settled_choices(frame)
    for position in range(frame.shape[1]):
        frame.isetitem(position, dated_by_day(frame.iloc[:, position]))
    content = frame.to_csv(index=False, float_format="%.15g", date_format="%Y-%m-%d")
    return content.encode(), settled
