"""A job is one call of a model: plain data in, rows out, and no database in between."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models._api import Estimate, Statistic
from volhouse.warehouse._api.basics import VolhouseError
from volhouse.warehouse._api.writing import Finished, JobKey, Provenance, Rows

from ._version import code_digest, code_version

Dates = NDArray[np.datetime64]


class Result:
    """Rows for the tables of the schema `model`."""

    def __init__(self) -> None:
        self.tables: list[tuple[str, Rows]] = []
        self._fits = 0

    def add(self, table: str, **rows: Any) -> None:
        self.tables.append((table, rows))

    def add_fit(self, model: str, fit: Estimate, dates: Dates, horizon: int | None = None) -> int:
        """`dates` are those of the sample. Returns the fit's number within the job."""
        number, self._fits = self._fits, self._fits + 1
        first, last = dates[[0, -1]].astype("M8[D]").tolist() if len(dates) else (None, None)
        self.add(
            "fits",
            **{"fit_no": number, "model": model, "horizon_days": horizon, "n_obs": int(fit.n_obs)},
            **{"sample_start": first, "sample_end": last, "log_likelihood": fit.log_likelihood},
            **{
                "aic": fit.aic,
                "bic": fit.bic,
                "status": fit.status,
                "message": fit.message or None,
            },
        )
        if values := {**fit.params, **fit.derived}:
            p_values = fit.p_values
            self.add(
                "parameters",
                fit_no=number,
                parameter=list(values),
                estimate=[float(value) for value in values.values()],
                std_error=[fit.std_errors.get(name) for name in values],
                p_value=[p_values.get(name) for name in values],
            )
        self.add_statistics("fit", fit.statistics, number)
        return number

    def add_statistics(
        self, subject: str, statistics: Mapping[str, Statistic], fit_no: int | None = None
    ) -> None:
        if statistics:
            self.add(
                "statistics",
                fit_no=fit_no,
                subject=subject,
                statistic=list(statistics),
                value=[float(found.value) for found in statistics.values()],
                p_value=[float(found.p_value) for found in statistics.values()],
            )


class Job(NamedTuple):
    """The call `function(result, *inputs, **settings)`, which is redone if any part changes."""

    key: JobKey
    function: Callable[..., None]
    inputs: tuple[Any, ...]
    settings: dict[str, Any]

    def provenance(self) -> Provenance:
        settings = json.dumps(self.settings, sort_keys=True, default=str)
        return Provenance(settings, code_version(), fingerprint(self.inputs))


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()

    def feed(part: object) -> None:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        elif dataclasses.is_dataclass(part):
            feed(list(vars(part).values()))
        elif isinstance(part, list | tuple):
            for item in part:
                feed(item)
        else:
            digest.update(f"{part!r},".encode())

    feed(value)
    return digest.hexdigest()[:24]


def run_jobs(jobs: Sequence[tuple[Job, Provenance]]) -> list[Finished]:
    """A job that raises is recorded as a failed fit, and the rest go on."""
    finished = []
    # One BLAS thread, so that results do not depend on the machine's cores.
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        for job, provenance in jobs:
            if code_digest(provenance.code_version) != code_digest(code_version()):
                raise VolhouseError(
                    f"A worker runs volhouse {code_version()}, not {provenance.code_version}. "
                    "Install the same release on every machine."
                )
            result = Result()
            try:
                job.function(result, *job.inputs, **job.settings)
            except MemoryError:
                raise
            except Exception as error:
                result = Result()
                failure = Estimate(status="failed", message=f"{type(error).__name__}: {error}")
                result.add_fit(job.key.model, failure, np.empty(0, "M8[D]"))
            finished.append(Finished(job.key, provenance, result.tables))
    return finished


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
