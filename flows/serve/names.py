"""The names of a warehouse's flows, on a Prefect server that may have other warehouses'.

The first warehouse gets the plain names, such as `volhouse-nightly`. Any other adds its folder's
name and a digest, as in `volhouse-nightly-desk-3fa85f`. The deployment of both is `nightly`.
A warehouse finds its own again by their `home` and their tags.
"""

import hashlib
import re
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, TypedDict

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import VariableCreate
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterName
from prefect.exceptions import ObjectAlreadyExists

from volhouse import flows
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.query.access import open_snapshot
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.identity import latest_revision

_NAME = re.compile(rf"volhouse-({'|'.join(flows.__all__)})((?:-[\w-]*-[0-9a-f]{{6}})?)")
_CLAIM = "volhouse-first-warehouse"
_CLAIM_HOLDS = timedelta(minutes=5)


class Naming(TypedDict):
    suffix: str
    tags: list[str]


def naming(home: str | None = None) -> Naming:
    """What the warehouse adds to its flows' names, and its tags. A step of prefect.yaml."""
    folder = Home(home)
    tags = tags_of(folder)
    digest = hashlib.sha256(ascii((socket.gethostname(), folder.root)).encode()).hexdigest()[:6]
    try:
        with get_client(sync_client=True) as client:
            deployed = _deployed(client)
            own = [suffix for suffix, one in deployed if _is_own(one, folder, tags)]
            if own:
                return Naming(suffix=min(own), tags=tags)
            is_first = all(suffix for suffix, _ in deployed) and _claim(client, digest)
    except httpx.HTTPError as error:
        cause = type(error).__name__
        if isinstance(error, httpx.HTTPStatusError):
            cause = f"HTTP {error.response.status_code}"
        raise VolhouseError(
            f"The Prefect server did not list its deployments ({cause}). Check PREFECT_API_URL, "
            "and PREFECT_API_AUTH_STRING if it has a password."
        ) from None
    label = re.sub(r"[^\w-]", "_", folder.root.name)[:40]
    return Naming(suffix="" if is_first else f"-{label}-{digest}", tags=tags)


def tags_of(home: Home) -> list[str]:
    """This machine's name and, once it is published, the warehouse's id."""
    tags = [f"host:{socket.gethostname()}"]
    with suppress(VolhouseError), open_snapshot(home) as db:
        if revision := latest_revision(db):
            tags.append(f"warehouse:{revision.warehouse_id}")
    return tags


def _deployed(client: SyncPrefectClient) -> list[tuple[str, Any]]:
    """The deployments that volhouse has named, each after its flow's suffix."""
    named = DeploymentFilter(name=DeploymentFilterName(any_=flows.__all__))
    found: list[Any] = []
    while page := client.read_deployments(deployment_filter=named, offset=len(found)):
        found += page
    matches = ((_NAME.fullmatch(client.read_flow(one.flow_id).name), one) for one in found)
    return [(match[2], one) for match, one in matches if match and match[1] == one.name]


def _is_own(deployment: Any, home: Home, tags: list[str]) -> bool:
    """Whether a deployment is this warehouse's.

    One of the same folder is, unless both its machine and its id differ. One of another folder is,
    if both are the same and that folder is gone: the warehouse was moved.
    """
    folder = Home(deployment.parameters.get("home")).root
    theirs = [tag for tag in deployment.tags if tag.startswith(("host:", "warehouse:"))]
    shared = set(theirs) & set(tags)
    if folder == home.root:
        return bool(shared) or min(len(theirs), len(tags)) < 2
    return len(shared) == 2 and not folder.exists()


def _claim(client: SyncPrefectClient, digest: str) -> bool:
    """Claim the plain names. Of two warehouses that start at once, one can make the variable."""
    claim = client.read_variable_by_name(_CLAIM)
    if claim and claim.created and claim.created < datetime.now(UTC) - _CLAIM_HOLDS:
        client.delete_variable_by_name(_CLAIM)
    with suppress(ObjectAlreadyExists):
        client.create_variable(VariableCreate(name=_CLAIM, value=digest))
    claim = client.read_variable_by_name(_CLAIM)
    return claim is not None and claim.value == digest
