"""The flows as prefect.yaml deploys them: with a place in their names for a warehouse's suffix.

`prefect deploy -n NAME` matches a deployment's name as it is written, and keeps it as it is typed.
So the suffix goes on the flow's name, which Prefect fills in after the step `own`.

Servers keep this module's path in their deployments, so it must not move.
"""

from typing import Any

from prefect import runtime

from volhouse import flows


def __getattr__(name: str) -> Any:
    if name not in flows.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    flow = getattr(flows, name)
    is_running = runtime.flow_run.id is not None
    return flow if is_running else flow.with_options(name=flow.name + "{{ own.suffix }}")
