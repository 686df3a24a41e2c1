"""The store's part in scoring: each symbol's latest forecasts, and sums that an upgrade lacks."""

from collections.abc import Sequence
from datetime import date

from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import step_text


def renew_latest(store: Store, study: str, symbols: Sequence[str]) -> None:
    """Keep the forecasts that were made on each symbol's latest day. Call inside a transaction."""
    store.choose(symbols)
    store.execute(
        """delete from core.latest_forecasts
        where study = $study and symbol in (from chosen_symbols)""",
        study=study,
    )
    for step in ("latest_days", "latest"):
        store.run_step(f"scores/{step}", study=study)


def make_owed_scores(store: Store) -> None:
    """Score the forecasts that an upgraded warehouse has no sums for, without waiting for a run."""
    for study, symbol in store.rows("select study, symbol from meta.owed_scores order by all"):
        with store.transaction():
            _score(store, study, symbol)
            renew_latest(store, study, [symbol])
            store.execute(
                "delete from meta.owed_scores where study = $study and symbol = $symbol",
                study=study,
                symbol=symbol,
            )


def _score(store: Store, study: str, symbol: str) -> None:
    """The sums belong to the job of the symbol's targets, and go when a run replaces that."""
    from volhouse.warehouse.store.rows import as_tables, columns, joined

    from .losses import Contest, score_rows
    from .stored_forecasts import read_forecasts

    forecasts = read_forecasts(store, study, {symbol: date.min})[symbol]
    for job_id, horizons, days_per_year, first_day_no, first, last in store.rows(
        step_text("scores/owed"), study=study, symbol=symbol
    ):
        sample = store.table(
            """select trade_date, return_pct / 100 from core.daily_returns
            where symbol = $symbol and trade_date between $first and $last order by trade_date""",
            symbol=symbol,
            first=first,
            last=last,
        )
        dates, returns = columns(sample).values()
        contest = Contest(symbol, study, dates, returns, days_per_year, first_day_no)
        pieces = (piece for h in horizons for piece in score_rows(contest, h, forecasts))
        for table, rows in joined([as_tables(pieces)]).items():
            store.insert(f"model.{table}", rows, job_id=job_id)
