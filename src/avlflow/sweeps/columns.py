"""The columns of a batch's result: a row for each point, with its queries' answers nested in it."""

import pyarrow as pa

_ANSWER = pa.struct(
    {
        "query": pa.string(),
        "patch": pa.int64(),
        "estimate": pa.float64(),
        "half_width": pa.float64(),
        "verdict": pa.string(),
        "precise": pa.bool_(),
    }
)
_SECONDS = (
    "wait",
    "wait_half_width",
    "worst_wait",
    "gain",
    "added_on_board",
    "held",
    "added_layover",
)

BATCH = pa.schema(
    {
        "point": pa.string(),
        **dict.fromkeys(_SECONDS, pa.float64()),
        "fleet": pa.int64(),
        "verdict": pa.string(),
        "precise": pa.bool_(),
        "departures": pa.int64(),
        "rows": pa.list_(_ANSWER),
    }
)
