"""The Prefect flows: each makes a plan, and runs its steps as tasks."""

import logging
import os
import re
from datetime import date
from typing import Any

from prefect import flow, get_run_logger, runtime, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State

from volhouse.flows.engine.scope import Scope
from volhouse.warehouse.alerts.groups import grouped
from volhouse.warehouse.errors import TransientError, VolhouseError
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.read_options import Kind, ReadOptions, Stamp
from volhouse.warehouse.settings.schema import Study

from .pipeline import Files, Plan, Summary, execute
from .server import SERVED_HOME

RETRY_DELAYS_SECONDS = [10.0, 60.0, 300.0]


@flow(name="volhouse-nightly", persist_result=False)
def nightly(home: str | None = None) -> None:
    """Load what is new in the inbox, fit what is stale, and publish."""
    _finish(Plan(_home(home), nightly=True))


@flow(name="volhouse-daily", persist_result=False)
def daily(
    home: str | None = None,
    paths: list[str] | None = None,
    symbols: list[str] | None = None,
    start: date | None = None,
    end: date | None = None,
) -> None:
    """Load the daily files in `paths`, if any, and run the in-sample contest of forecasts."""
    _study("daily", home, _files("daily", paths), Scope(tuple(symbols or ()), (), start, end))


@flow(name="volhouse-intraday", persist_result=False)
def intraday(
    home: str | None = None,
    tick_paths: list[str] | None = None,
    bar_paths: list[str] | None = None,
    symbols: list[str] | None = None,
    market: str | None = None,
    timezone: str | None = None,
    stamp: Stamp | None = None,
    start: date | None = None,
    end: date | None = None,
) -> None:
    """Load ticks and bars, if any, and fit the monthly intraday models."""
    chosen = tuple(symbols or ())
    options = ReadOptions(chosen, market=market, timezone=timezone, stamp=stamp)
    files = _files("ticks", tick_paths, options) + _files("bars", bar_paths, options)
    _study("intraday", home, files, Scope(chosen, (), start, end))


@flow(name="volhouse-dependence", persist_result=False)
def dependence(
    home: str | None = None,
    pairs: list[tuple[str, str]] | None = None,
    start: date | None = None,
    end: date | None = None,
) -> None:
    """Fit margins and copulas for the pairs, or for the configured ones."""
    _study("dependence", home, (), Scope((), tuple(pairs or ()), start, end))


@flow(name="volhouse-backtest", persist_result=False)
def backtest(
    home: str | None = None,
    symbols: list[str] | None = None,
    pairs: list[tuple[str, str]] | None = None,
    start: date | None = None,
    end: date | None = None,
) -> None:
    """Run the walk-forward forecasts, risk measures and hedges."""
    _study("backtest", home, (), Scope(tuple(symbols or ()), tuple(pairs or ()), start, end))


@flow(name="volhouse-portfolio", persist_result=False)
def portfolio(
    home: str | None = None,
    paths: list[str] | None = None,
    portfolios: list[str] | None = None,
    start: date | None = None,
    end: date | None = None,
) -> None:
    """Load the positions in `paths`, if any, and measure the portfolios' risk."""
    scope = Scope(start=start, end=end, portfolios=tuple(portfolios or ()))
    _study("portfolio", home, _files("positions", paths), scope)


def run_command(plan: Plan) -> Summary:
    """A command of the command line, as a flow run whose state shows its problems."""
    summaries = []

    @flow(name="volhouse-command", persist_result=False)
    def command() -> None:
        summaries.append(_run(plan, retries=False))
        _fail_on_problems(summaries[0])

    try:
        command()
    except VolhouseError:
        if not summaries:
            raise
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise VolhouseError(
            "No Prefect server answers at PREFECT_API_URL. Start it, or unset the variable to "
            "run without one."
        ) from None
    return summaries[0]


def _home(home: str | None) -> str:
    if served := os.environ.get(SERVED_HOME):
        if home and Home(home).root != Home(served).root:
            raise VolhouseError(
                f"This deployment works only on {served}. Leave `home` as it is, and give the "
                "other warehouse a `volhouse serve` of its own."
            )
        return served
    if runtime.deployment.id and not (home or os.environ.get("VOLHOUSE_HOME")):
        raise VolhouseError(
            "Which warehouse? A worker runs in a temporary folder, so give the parameter `home`, "
            "or set VOLHOUSE_HOME when deploying."
        )
    return str(Home(home).root)


def _files(
    kind: Kind, paths: list[str] | None, options: ReadOptions | None = None
) -> tuple[Files, ...]:
    return (Files(kind, tuple(paths), options or ReadOptions()),) if paths else ()


def _study(study: Study, home: str | None, files: tuple[Files, ...], scope: Scope) -> None:
    _finish(Plan(_home(home), files, (study,), scope))


def _finish(plan: Plan) -> None:
    _fail_on_problems(_run(plan, retries=True))


def _fail_on_problems(summary: Summary) -> None:
    if summary.problems:
        raise VolhouseError("The rest was done and published, but: " + " ".join(summary.problems))


def _is_passing(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), TransientError)


class _ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        get_run_logger().log(record.levelno, record.getMessage())


def _run(plan: Plan, retries: bool) -> Summary:
    def as_task(step: Any, name: str) -> Any:
        return task(
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_SECONDS) * retries,
            retry_delay_seconds=RETRY_DELAYS_SECONDS,
            retry_condition_fn=_is_passing,
        )(step)

    log, handler = logging.getLogger("volhouse"), _ToRunLog()
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(handler)
    try:
        summary = execute(plan, as_task)
        if summary.alerts:
            worst = grouped(summary.alerts)[0]
            log.warning("open alerts: %d. The worst: %s", len(summary.alerts), worst)
    finally:
        log.removeHandler(handler)
    create_markdown_artifact(_markdown(summary), "volhouse-summary", "What this run did")
    return summary


def _markdown(summary: Summary) -> str:
    def row(*cells: str) -> str:
        """Names and messages hold users' text, which must not become markup."""
        escaped = (re.sub(r"[^\w ,.:;=+/-]", lambda m: f"&#{ord(m[0])};", cell) for cell in cells)
        return f"| {' | '.join(escaped)} |"

    lines = []
    if summary.alerts:
        lines += ["| Open alert | Subject | Message |", "|---|---|---|"]
        groups = grouped(summary.alerts)
        lines += (row(one.alerts[0].kind, one.subject, one.message) for one in groups)
        lines.append("")
    lines += ["| What | Outcome | Details |", "|---|---|---|"]
    lines += (row(f.path, f.status, " ".join((f.message, *f.warnings))) for f in summary.files)
    lines += (row(study.study, study.headline, " ".join(study.errors)) for study in summary.studies)
    lines += (row("the run", "had a fault", error) for error in summary.errors)
    return "\n".join(lines)
