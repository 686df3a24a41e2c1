"""What a job returns: rows for the tables of the schema `model`."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from volhouse.models.daily.walk import Forecasts
from volhouse.models.estimate import Estimate, Statistic
from volhouse.models.history import Dates, History, dates_of
from volhouse.models.numerics.memory import Bytes
from volhouse.warehouse.store.results import Resumption
from volhouse.warehouse.store.rows import Rows

from .fingerprints import RunningFingerprint


class Result:
    def __init__(self, input_fingerprint: str, n_fits: int = 0) -> None:
        self.n_fits = n_fits
        self.memory: Bytes | None = None  # for a job with a seal to leave
        self._input_fingerprint = input_fingerprint
        self._pieces: list[tuple[str, Rows]] = []
        # A walk has thousands of fits, so their rows are gathered as one piece a table.
        self._gathered: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, table: str, **rows: Any) -> None:
        self._pieces.append((table, rows))

    def add_fit(self, model: str, fit: Estimate, dates: Dates, horizon: int | None = None) -> int:
        """Add a fit to a sample with these dates. Returns its number within the job."""
        number = self.n_fits
        self.n_fits += 1
        days = dates.astype("M8[D]", copy=False)
        self._gathered["fits"].append(
            {
                "fit_no": number,
                "model": model,
                "horizon_days": horizon,
                "n_obs": int(fit.n_obs),
                "sample_start": days.item(0) if len(days) else None,
                "sample_end": days.item(-1) if len(days) else None,
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "bic": fit.bic,
                "status": fit.status,
                "message": fit.message or None,
                "input_fingerprint": self._fingerprint_up_to(days),
            }
        )
        p_values = fit.p_values if any(fit.std_errors.values()) else {}
        for name, value in {**fit.params, **fit.derived}.items():
            self._gathered["parameters"].append(
                {
                    "fit_no": number,
                    "parameter": name,
                    "estimate": float(value),
                    "std_error": fit.std_errors.get(name),
                    "p_value": p_values.get(name),
                }
            )
        self.add_statistics("fit", fit.statistics, number)
        return number

    def add_statistics(
        self, topic: str, statistics: Mapping[str, Statistic], fit_no: int | None = None
    ) -> None:
        for name, found in statistics.items():
            self._gathered["statistics"].append(
                {
                    "fit_no": fit_no,
                    "topic": topic,
                    "statistic": name,
                    "value": float(found.value),
                    "p_value": float(found.p_value),
                }
            )

    def add_forecasts(
        self, origins: Dates, horizon: int, forecasts: Forecasts, days_per_year: int
    ) -> None:
        known = np.isfinite(forecasts.variances)
        self.add(
            "forecasts",
            horizon_days=horizon,
            origin_date=origins[known],
            forecast_vol=np.sqrt(days_per_year * forecasts.variances[known]),
            is_floored=forecasts.floored[known],
            is_implausible=forecasts.implausible[known],
        )

    def tables(self) -> list[tuple[str, Rows]]:
        gathered = [
            (table, {name: [row[name] for row in rows] for name in rows[0]})
            for table, rows in self._gathered.items()
        ]
        return [*gathered, *self._pieces]

    def _fingerprint_up_to(self, days: Dates) -> str:
        return self._input_fingerprint


class GrowingResult(Result):
    """The rows of a job that goes on from night to night.

    The first `days_done` days of its history have their rows already, and left `state`. Each row
    that it adds must have an `origin_date`, and an `end_date` too if it rests on later days.
    """

    def __init__(self, inputs: object, history: History, resumption: Resumption | None) -> None:
        super().__init__("", resumption.job.n_fits if resumption else 0)
        self._dates, self._fingerprints = dates_of(history), RunningFingerprint(inputs, history)
        self.days_done = resumption.checkpoint.n_days if resumption else 0
        self.state: Any = json.loads(resumption.checkpoint.state) if resumption else None

    def add_checkpoints(self, milestones: list[int], states: Mapping[int, object]) -> None:
        """Keep the state at the milestones and after the last day. `states` is by days done."""
        for n_days in sorted({*milestones, len(self._dates)} - {self.days_done}):
            self._gathered["checkpoints"].append(
                {
                    "n_days": n_days,
                    "last_date": self._dates.item(n_days - 1),
                    "fingerprint": self._fingerprints.of_first(n_days),
                    "state": json.dumps(states.get(n_days)),
                    "is_milestone": n_days in milestones,
                }
            )

    def _fingerprint_up_to(self, days: Dates) -> str:
        n_days = int(self._dates.searchsorted(days[-1], "right")) if len(days) else 0
        return self._fingerprints.of_first(n_days)
