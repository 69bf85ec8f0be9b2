"""How much the reader accepts."""

from marsad.data.messages import Message, Refusal

MAX_BYTES = 600 * 1024 * 1024
# A workbook or a JSON document is held whole, at many times its size.
MAX_DOCUMENT_BYTES = 200 * 1024 * 1024
MAX_ROWS = 10_000_000
# Rows times columns.
MAX_CELLS = 110_000_000
MAX_WORKBOOK_ROWS = 2_000_000
MAX_WORKBOOK_CELLS = 40_000_000
MAX_SHEETS = 100
MAX_COLUMNS = 20_000
MAX_SPAN_YEARS = 150
# A header and a few titles do not count against the limit.
SPARE_ROWS = 20
# So many cells may be empty, and a further _SPARSEST for each that is filled.
SPARE_CELLS = 5_000_000
_SPARSEST = 30
# Any file may unpack to so much, and beyond it only if it is packed no tighter than tables are.
_SPARE_UNPACKED_BYTES = 200 * 1024 * 1024
_TIGHTEST_PACKING = 50


TOO_LARGE = Message(
    "The file is larger than the limit of {limit} MB, which also applies once it is unpacked. "
    "Keep only the places and columns that you need.",
    limit=MAX_BYTES // 1024**2,
)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Refusal(TOO_LARGE)


def check_document_size(size: int) -> None:
    if size > MAX_DOCUMENT_BYTES:
        raise Refusal(
            "A workbook or a JSON file may have {limit} MB once it is unpacked. Save the table as "
            "CSV or Parquet.",
            limit=MAX_DOCUMENT_BYTES // 1024**2,
        )


def most_unpacked(packed: int) -> int:
    return min(MAX_BYTES, max(_SPARE_UNPACKED_BYTES, _TIGHTEST_PACKING * packed))


def check_unpacked(size: int, packed: int) -> None:
    check_size(size)
    if size > most_unpacked(packed):
        raise Refusal(
            "The file grows to over {times} times its size once it is unpacked. Save the table as "
            "plain CSV.",
            times=_TIGHTEST_PACKING,
        )


def check_filled(rows: int, columns: int, filled: int, cells: int | None = None) -> None:
    """Memory must follow the cells that hold something, and not the farthest of them."""
    if (rows * columns if cells is None else cells) > SPARE_CELLS + _SPARSEST * filled:
        raise Refusal(
            "The table reaches row {rows:,} and column {columns:,}, but nearly all of that is "
            "empty. Remove the stray cells far below or beside it.",
            rows=rows,
            columns=columns,
        )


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
