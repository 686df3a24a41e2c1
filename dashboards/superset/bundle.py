"""Write the dashboard as a zip that Superset imports. It needs only Python.

    python bundle.py [--url postgresql://USER@HOST/DATABASE] [--schema volhouse] [--out FILE]
        [--without Portfolios|Session|Models]...

Leave the password out, or write it as XXXXXXXXXX to have Superset ask for it.
"""

import argparse
import json
import tomllib
import uuid
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
SPEC = tomllib.loads((FOLDER / "dashboard.toml").read_text("utf-8"))
EXAMPLE_URL = "postgresql://volhouse:XXXXXXXXXX@localhost:5432/risk"
Json = dict[str, Any]
_TYPES = {"texts": "TEXT", "numbers": "DOUBLE PRECISION", "dates": "DATE"}


def identity(kind: str, name: str) -> str:
    """The same in every release, so that a new import finds what an earlier one made."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"volhouse {kind} {name}"))


def dataset(name: str, spec: Json, schema: str) -> Json:
    return {
        "uuid": identity("dataset", name),
        "database_uuid": identity("database", "mirror"),
        "table_name": f"volhouse_{name}",
        "schema": schema,
        "sql": spec["sql"],
        "main_dttm_col": spec.get("dates", [None])[0],
        "metrics": [
            {"metric_name": f"least {one['order']}", "expression": f"min({one['order']})"}
            for one in SPEC["filters"]
            if one["dataset"] == name and "order" in one
        ],
        "columns": [
            {
                "column_name": column,
                "type": kind,
                "is_dttm": key == "dates",
                "groupby": True,
                "filterable": True,
            }
            for key, kind in _TYPES.items()
            for column in spec.get(key, [])
        ],
    }


def _value_of(column: str) -> Json:
    """The filters leave one row for each point. Without them it is blank, and not a wrong sum."""
    expression = f'case when count(*) = 1 then max("{column}") end'
    return {"expressionType": "SQL", "sqlExpression": expression, "label": column}


def _table(spec: Json) -> Json:
    column, direction = spec["order"]
    return {
        "viz_type": "table",
        "query_mode": "raw",
        "all_columns": spec["columns"],
        "order_by_cols": [json.dumps([column, direction == "ascending"])],
        "row_limit": spec.get("most_rows", 50_000),
        "page_length": spec.get("rows_a_page"),
        "include_search": spec.get("has_search", False),
        "show_cell_bars": False,
        "allow_render_html": False,  # symbols and messages hold users' text
        "column_config": {
            **{name: {"d3NumberFormat": text} for name, text in spec.get("formats", {}).items()},
            **{name: {"columnWidth": width} for name, width in spec.get("widths", {}).items()},
        },
    }


def _lines(spec: Json) -> Json:
    is_daily = not spec.get("is_within_day")
    return {
        "viz_type": "echarts_timeseries_line",
        "x_axis": "day" if is_daily else "time",
        "time_grain_sqla": "P1D" if is_daily else "PT1M",
        "x_axis_time_format": "%Y-%m" if is_daily else "%H:%M",
        "tooltipTimeFormat": "%Y-%m-%d" if is_daily else "%Y-%m-%d %H:%M",
        "metrics": [_value_of(column) for column in spec["colours"]],
        "show_legend": True,
        "rich_tooltip": True,
        "showTooltipTotal": False,
        "y_axis_format": "SMART_NUMBER",
    }


def _bars(spec: Json) -> Json:
    [column] = spec["colours"]
    return {
        "viz_type": "echarts_timeseries_bar",
        "x_axis": spec["by"],
        "metrics": [_value_of(column)],
        "x_axis_sort": column,
        "x_axis_sort_asc": False,
        "show_legend": False,
        "y_axis_format": "SMART_NUMBER",
    }


def _number(spec: Json) -> Json:
    metric = _value_of(spec["column"])
    return {"viz_type": "big_number_total", "metric": metric, "y_axis_format": ",.3~r"}


def chart(name: str, spec: Json) -> Json:
    params = {"table": _table, "lines": _lines, "bars": _bars, "number": _number}[spec["kind"]](
        spec
    )
    return {
        "uuid": identity("chart", name),
        "dataset_uuid": identity("dataset", spec["dataset"]),
        "slice_name": spec["title"],
        "viz_type": params["viz_type"],
        "params": params,
    }


def native_filter(spec: Json) -> Json:
    column, default = spec["column"], {"extraFormData": {}, "filterState": {}}
    if "default" in spec:
        default["extraFormData"] = {
            "filters": [{"col": column, "op": "IN", "val": [spec["default"]]}]
        }
        default["filterState"] = {"value": [spec["default"]]}
    return {
        "id": f"NATIVE_FILTER-{column}",
        "type": "NATIVE_FILTER",
        "name": spec["name"],
        "filterType": "filter_select",
        "targets": [
            {"datasetUuid": identity("dataset", spec["dataset"]), "column": {"name": column}}
        ],
        "controlValues": {
            "multiSelect": False,
            "enableEmptyFilter": True,
            "defaultToFirstItem": "default" not in spec,
            "searchAllOptions": "order" in spec,  # the list itself ends at a thousand
            "sortAscending": True,
        },
        "sortMetric": f"least {spec['order']}" if "order" in spec else None,
        "defaultDataMask": default,
        "requiredFirst": "default" not in spec,  # or the charts would load before it has a value
        "cascadeParentIds": [],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": []},
    }


def charts_of(tab: str) -> list[str]:
    return [name for row in SPEC["tabs"][tab] for name in row["charts"]]


def position(tabs: list[str]) -> Json:
    def node(kind: str, name: str, children: list[str], **meta: object) -> Json:
        return {name: {"type": kind, "id": name, "children": children, "meta": meta}}

    nodes = {"DASHBOARD_VERSION_KEY": "v2", **node("ROOT", "ROOT_ID", ["GRID_ID"])}
    nodes |= node("GRID", "GRID_ID", ["TABS-all"])
    nodes |= node("TABS", "TABS-all", [f"TAB-{tab}" for tab in tabs])
    for tab in tabs:
        rows = {f"ROW-{tab}-{number}": row for number, row in enumerate(SPEC["tabs"][tab])}
        nodes |= node("TAB", f"TAB-{tab}", list(rows), text=tab)
        for row_id, row in rows.items():
            children = [f"CHART-{name}" for name in row["charts"]]
            nodes |= node("ROW", row_id, children, background="BACKGROUND_TRANSPARENT")
            for name, width in row["charts"].items():
                nodes |= node(
                    "CHART",
                    f"CHART-{name}",
                    [],
                    chartId=1 + list(SPEC["charts"]).index(name),
                    uuid=identity("chart", name),
                    width=width,
                    height=row["height"],
                )
    return nodes


def dashboard(tabs: list[str], filters: list[Json]) -> Json:
    colours = [spec.get("colours", {}) for spec in SPEC["charts"].values()]
    return {
        "uuid": identity("dashboard", "morning"),
        "dashboard_title": SPEC["title"],
        "slug": "volhouse",
        "published": True,
        "position": position(tabs),
        "metadata": {
            "native_filter_configuration": [native_filter(spec) for spec in filters],
            "label_colors": {label: colour for one in colours for label, colour in one.items()},
            "cross_filters_enabled": False,
        },
    }


def write_bundle(
    out: Path, url: str = EXAMPLE_URL, schema: str = "volhouse", without: Collection[str] = ()
) -> None:
    """Write the zip, less the tabs in `without` and all that only they use. JSON is YAML too."""
    tabs = [tab for tab in SPEC["tabs"] if tab not in without]
    charts = {name: SPEC["charts"][name] for tab in tabs for name in charts_of(tab)}
    used = {spec["dataset"]: SPEC["datasets"][spec["dataset"]] for spec in charts.values()}
    columns = {name for spec in used.values() for key in _TYPES for name in spec.get(key, [])}
    filters = [spec for spec in SPEC["filters"] if spec["column"] in columns]
    used |= {spec["dataset"]: SPEC["datasets"][spec["dataset"]] for spec in filters}
    database = {"database_name": "volhouse", "sqlalchemy_uri": url, "extra": {}}
    files = {
        "metadata": {"type": "Dashboard"},
        "databases/volhouse": {"uuid": identity("database", "mirror"), **database},
        **{f"datasets/volhouse/{name}": dataset(name, spec, schema) for name, spec in used.items()},
        **{f"charts/{name}": chart(name, spec) for name, spec in charts.items()},
        "dashboards/morning": dashboard(tabs, filters),
    }
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            text = json.dumps({"version": "1.0.0", **content}, indent=1)
            archive.writestr(zipfile.ZipInfo(f"volhouse/{name}.yaml"), text, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default=EXAMPLE_URL)
    parser.add_argument("--schema", default="volhouse")
    parser.add_argument("--out", type=Path, default=FOLDER / "volhouse.zip")
    parser.add_argument("--without", action="append", default=[], choices=list(SPEC["tabs"])[1:])
    write_bundle(**vars(parser.parse_args()))
