"""What the command line may import from the flows. It is not public."""

from collections.abc import Iterator

from volhouse.warehouse._api.basics import Home

from ._library import ingest_frame, run_nightly
from ._pipeline import Files, Plan, Summary, execute
from ._scope import Scope
from ._serve import serve_flows
from ._server import NO_TELEMETRY
from ._steps import preview_files
from ._tables import file_of_query, preview_table


def demo_plans(home: Home) -> Iterator[Plan]:
    """Imported when called, since the demo needs pandas and the models."""
    from . import _demo

    return _demo.demo_plans(home)


def run_command(plan: Plan) -> Summary:
    """Imported when called, since Prefect takes seconds to import."""
    from . import _flows

    return _flows.run_command(plan)
