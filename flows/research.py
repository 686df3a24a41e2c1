"""When a nightly run does a study's research, and how long its work is likely to take."""

import logging
import os
from collections.abc import Iterable
from datetime import date, timedelta

from volhouse.flows.engine.checks import code_version
from volhouse.warehouse.clock import now_utc
from volhouse.warehouse.notes import changing_notes, read_notes
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import literal

log = logging.getLogger("volhouse")
_MADE_ON = "research.json"  # safe to lose: research is then due
_LONG_SECONDS = 180
# CPU seconds for 1,000 days of one symbol, with the default models: at first, and for a new day.
_COSTS = {"house": (0.02, 0.0005), "in_sample": (0.03, 0.03), "walks": (0.2, 0.01)}
_STAGE_OF = {"outlook": "house", "daily": "in_sample", "backtest": "walks"}
_SECONDS_OF_OTHER_WORK = 1.0


def next_due(home: Home, settings: Settings, study: str) -> date | None:
    """The day on which a study's research is next due. None if it is due now."""
    made_on, days = read_notes(home.private / _MADE_ON).get(study), settings.research.every_days
    if not made_on or days == 1:
        return None
    due = date.fromisoformat(made_on) + timedelta(days)
    return due if due > now_utc().date() else None


def note_made(home: Home, studies: Iterable[str]) -> None:
    with changing_notes(home.private / _MADE_ON) as notes:
        notes.update(dict.fromkeys(studies, str(now_utc().date())))


def expected_seconds(store: Store, study: str, symbols: Iterable[str] | None) -> float:
    """A rough guess at a study's time, on these symbols or else on all."""
    if study not in _STAGE_OF:
        return _SECONDS_OF_OTHER_WORK
    stage, settings = _STAGE_OF[study], store.settings
    at_first, for_a_day = _COSTS[stage]
    if stage == "walks" and settings.backtest.models is not None:
        at_first *= min((len(settings.backtest.models) - 0.5) / 12, 1)
    rows = store.rows(
        f"""with fitted as (
            select distinct symbol from model.jobs where is_current and stage = {literal(stage)}
                and ends_with(code_version, {literal(code_version(store).digest)})
        )
        select symbol, (max(last_date) - min(first_date)) * 0.0007, symbol in (from fitted)
        from meta.load_symbols group by symbol"""
    )
    chosen = None if symbols is None else set(symbols)
    seconds = sum(
        float(thousands) * (for_a_day if is_fitted else at_first)
        for symbol, thousands, is_fitted in rows
        if chosen is None or symbol in chosen
    )
    return _SECONDS_OF_OTHER_WORK + seconds / (settings.run.workers or os.cpu_count() or 1)


def warn_if_long(seconds: float) -> None:
    if seconds > _LONG_SECONDS:
        log.warning(
            "The research may take about %.0f minutes on this machine. To bound it, list fewer "
            "symbols in research.symbols, or raise research.every_days, in volhouse.toml. "
            "`volhouse run outlook` makes the outlook and the risk alone.",
            seconds / 60,
        )
