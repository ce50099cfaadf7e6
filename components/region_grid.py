"""The sortable table of regions. `assets/grid.js` draws its cells."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
from dash.development.base_component import Component

_AMOUNT = "params.value == null ? '' : d3.format(params.value < 100 ? '.3~g' : ',.0f')(params.value)"


def _amount(field: str, title: str, width: int) -> dict[str, Any]:
    return {
        "field": field,
        "headerName": title,
        "type": "numericColumn",
        "cellDataType": "number",
        "valueFormatter": {"function": _AMOUNT},
        "width": width,
    }


_COLUMNS: list[dict[str, Any]] = [
    {
        "field": "region",
        "headerName": "Region",
        "cellRenderer": "RegionLink",
        "flex": 1,
        "minWidth": 140,
        "getQuickFilterText": {"function": "params.value"},
    },
    {"field": "rank", "headerName": "Trend", "cellRenderer": "Trend", "flex": 1.5, "minWidth": 196},
    {"field": "r", "headerName": "R", "cellRenderer": "Band", "width": 152, "cellDataType": "number"},
    {"field": "turn", "headerName": "Turned", "cellRenderer": "Turned", "width": 88, "cellDataType": "text"},
    _amount("recent", "Last week", 100),
    _amount("per_100000", "Per 100,000", 104),
    {
        "field": "spark",
        "headerName": "12 weeks",
        "cellRenderer": "Sparkline",
        "width": 84,
        "sortable": False,
        "cellDataType": False,
    },
]
_ONLY_WITH_VALUES = ("turn", "per_100000")


def region_grid(rows: Sequence[Mapping[str, object]]) -> Component:
    """Each of the `rows` has the fields of `_COLUMNS`. A column that none has is left out."""
    empty = [field for field in _ONLY_WITH_VALUES if not any(field in row for row in rows)]
    return dag.AgGrid(
        id="region-grid",
        rowData=list(rows),
        columnDefs=[column for column in _COLUMNS if column["field"] not in empty],
        defaultColDef={"resizable": False, "comparator": {"function": "blanksLast"}},
        dashGridOptions={
            "rowHeight": 34,
            "headerHeight": 36,
            "animateRows": False,
            "suppressMovableColumns": True,
        },
        style={"height": min(40 + 34 * len(rows), 414)},
    )
