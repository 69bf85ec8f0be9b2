"""How much the reader accepts."""

from marsad.data.messages import Message, Refusal

MAX_BYTES = 200 * 1024 * 1024
MAX_ROWS = 2_000_000
# Rows times columns. A full table within MAX_BYTES has about this many at most.
MAX_CELLS = 110_000_000
MAX_COLUMNS = 20_000
MAX_SPAN_YEARS = 150
# A header and a few titles do not count against the limit.
SPARE_ROWS = 20


TOO_LARGE = Message(
    "The file is larger than the limit of {limit} MB, which also applies once it is unpacked. "
    "Keep only the places and columns that you need.",
    limit=MAX_BYTES // 1024**2,
)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Refusal(TOO_LARGE)


def check_shape(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS + SPARE_ROWS:
        raise Refusal(
            "The file has more than the limit of {limit:,} rows. Keep only the places or dates "
            "that you need.",
            limit=MAX_ROWS,
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise Refusal(
            "The table spans {rows:,} rows and {columns:,} columns, which is too large. Remove "
            "stray cells and the columns that you do not need.",
            rows=rows,
            columns=columns,
        )
