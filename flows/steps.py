"""The steps: plain functions of a warehouse's path. Each opens the store for itself.

Heavy imports wait until a step has work to do, which keeps a run with nothing new quick.
"""

import importlib
import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from volhouse.flows.engine.checks import is_settled, request_of
from volhouse.flows.engine.scope import Scope
from volhouse.warehouse import progress
from volhouse.warehouse.loading.paths import expand, waiting_in_inbox
from volhouse.warehouse.outcomes import FileOutcome, StudyOutcome
from volhouse.warehouse.publish.snapshot import publish_snapshot
from volhouse.warehouse.refresh.symbols import sync_symbols
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.read_options import Kind, ReadOptions
from volhouse.warehouse.settings.schema import Study, load_settings
from volhouse.warehouse.store.connection import Store, open_store

log = logging.getLogger("volhouse")


def load_files(
    home: str, kind: Kind, paths: tuple[str, ...], options: ReadOptions
) -> list[FileOutcome]:
    files, outcomes = expand(paths)
    # Opening the store is DuckDB's work, which leaves Python free for the slow imports.
    with ThreadPoolExecutor(1) as importer, ExitStack() as stack:
        imported = importer.map(
            importlib.import_module,
            ("pyarrow.compute", "pandas" if kind == "daily" else "exchange_calendars"),
        )
        store = stack.enter_context(open_store(Home(home)))
        list(imported)
        from volhouse.warehouse.loading.ingest import File, check_options, ingest

        check_options(options, store.settings)
        loads = ingest(store, (File(path, kind, options) for path in files))
        outcomes += _load_all(store, loads, len(files))
    return outcomes


def preview_files(
    home: str, kind: Kind, paths: tuple[str, ...], options: ReadOptions
) -> list[FileOutcome]:
    """Read the files as a load would, and change nothing."""
    from volhouse.warehouse.loading.ingest import File, check_options, dry_run
    from volhouse.warehouse.query.access import query

    settings, markets = load_settings(Home(home)), {}
    check_options(options, settings)
    if Home(home).snapshot.exists():
        markets = dict(query(Home(home), "from core.loaded_markets").fetchall())
    files, outcomes = expand(paths)
    return outcomes + [dry_run(File(path, kind, options), settings, markets) for path in files]


def load_inbox(home: str) -> list[FileOutcome]:
    if not (waiting := waiting_in_inbox(Home(home).inbox)):
        return []
    from volhouse.warehouse.loading.inbox import load_ready_files

    with open_store(Home(home)) as store:
        return _load_all(store, load_ready_files(store), len(waiting))


def _load_all(store: Store, loads: Iterable[FileOutcome], total: int) -> list[FileOutcome]:
    """Carry out the loads, and make the bars and series that follow from them."""
    done = []
    with progress.task("loading"):
        with progress.part(0, 0.5):
            for outcome in loads:
                done.append(outcome)
                progress.report(len(done) / total)
        with progress.part(0.5, 0.5):
            sync_symbols(store)
    return done


def run_study(
    home: str, study: Study, scope: Scope, is_named: bool, is_first: bool = False
) -> StudyOutcome:
    """Bring a study, or its first stages, up to date. If it `is_named`, it must have subjects."""
    with open_store(Home(home)) as store:
        sync_symbols(store)
        outcome = StudyOutcome(study, request=request_of(store, scope, is_named), is_first=is_first)
        if not is_settled(store, outcome):
            from .engine.runner import Runner

            module = importlib.import_module(f"volhouse.flows.studies.{study}")
            stages = module.FIRST_STAGES if is_first else module.STAGES
            Runner(store, scope, outcome).run(stages, is_named)
    return outcome


def publish(home: str) -> None:
    if publish_snapshot(Home(home)):
        log.info("published %s", Home(home).snapshot)


def mirror(home: str) -> None:
    """Mirror the marts. The URL is read here, since Prefect may show the parameters of a task."""
    from volhouse.warehouse.publish.mirror.update import mirror_marts

    settings = load_settings(Home(home)).publish
    assert settings.postgres_url
    log.info("mirrored %s", mirror_marts(Home(home), settings.postgres_url, settings))
