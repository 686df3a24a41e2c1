"""Telling, without reading any prices, that results are up to date. Imports no numerics.

A study is settled if it is asked the same as last time, and nothing has been written since. Such a
run need not even import the models. Otherwise `meta.checks` tells which subjects have changed.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.notes import read_notes
from volhouse.warehouse.outcomes import StudyOutcome
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.receipt import published_revision
from volhouse.warehouse.versions import Version, digest_of, version_of

from .scope import Scope

_SETTLED = "up-to-date.json"  # safe to lose


def code_version(store: Store) -> Version:
    """The version of all code behind the studies' results."""
    return version_of(store.home, "volhouse.flows.studies", "volhouse.flows.engine")


def custom_sources(store: Store) -> dict[str, str]:
    """The texts of the user's own models, by name."""
    sources = {}
    for name, file in store.settings.backtest.custom_models.items():
        path = store.home.root / Path(file).expanduser()
        try:
            sources[name] = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeDecodeError) as error:
            raise VolhouseError(f"backtest.custom_models.{name} cannot be read: {error}") from None
    return sources


def request_of(store: Store, scope: Scope, is_named: bool) -> str:
    """A digest of all that a study depends on outside the store."""
    try:
        own_models: object = custom_sources(store)
    except VolhouseError as error:  # only a study that uses them stops for it
        own_models = str(error)
    return digest_of(store.settings, own_models, code_version(store).digest, scope, is_named)


def _key(outcome: StudyOutcome) -> str:
    return f"{outcome.study}, first stages" if outcome.is_first else outcome.study


def is_settled(store: Store, outcome: StudyOutcome) -> bool:
    noted = read_notes(store.home.private / _SETTLED).get(_key(outcome))
    return bool(noted == digest_of(outcome.request, store.revision()))


def note_settled(home: Home, outcomes: Iterable[StudyOutcome]) -> None:
    """Note the studies that ended without an error. Call once they are published."""
    file, revision = home.private / _SETTLED, published_revision(home)
    settled = {_key(one): digest_of(one.request, revision) for one in outcomes if not one.errors}
    if settled:
        with suppress(OSError):
            file.write_text(json.dumps(read_notes(file) | settled), "utf-8")
