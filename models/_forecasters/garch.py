"""Forecasts from the likelihood engine: GARCH and GJR, with or without lagged volume."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._compiled import Array
from .._diagnostics import ljung_box
from .._distribution import Distribution
from .._estimate import Estimate
from .._forecaster import BuiltInForecaster, Entry
from .._garch import fit as engine
from .._garch.distributions import distribution
from .._garch.project import horizon_weights, next_variances
from .._history import History
from .._lags import carried_forward, trailing_mean

_USUAL_VOLUME_DAYS = 20
_MIN_VOLUME_COVERAGE = 0.9


@dataclass
class Garch(BuiltInForecaster):
    """F(t) is the mean of E h(t+k) over k = 1..horizon, E h(t+k+1) = omega + p E h(t+k).

    Persistence p is alpha + beta + gamma E[z² 1(z<0)]. Beyond tomorrow, volume is expected to
    stay at its mean of the last 20 days. `detailed` adds standard errors and residual tests.
    """

    variance: str = "garch"
    dist: str = "normal"
    uses_volume: bool = False
    detailed: bool = False
    fits_each_horizon = False

    def __post_init__(self) -> None:
        self.required_inputs = ("volume",) if self.uses_volume else ()

    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        returns, lag_volume = history.returns, None
        if self.uses_volume:
            if history.volume is None or np.mean(history.volume > 0) < _MIN_VOLUME_COVERAGE:
                return Estimate(status="skipped", message="volume is missing on over 10% of days")
            returns, lag_volume = returns[1:], _known_volume(history)[:-1]
        fit = engine.estimate(
            returns,
            regressors={},
            variance=self.variance,
            dist=self.dist,
            lag_volume=lag_volume,
            errors="sandwich" if self.detailed else None,
            start=previous.params if previous else None,
            is_refit=previous is not None,
        )
        if not (self.detailed and fit.usable):
            return fit
        return replace(
            fit,
            derived=self._implied(fit, horizon),
            statistics=ljung_box(fit.standardized_residuals, (6, 12)),
        )

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        return np.asarray(self._forecast_last_days(estimate, history, [horizon], len(history))[0])

    def risk_distribution(self, estimate: Estimate) -> Distribution:
        return distribution(self.dist, estimate.params)

    def expected_return(self, estimate: Estimate) -> float:
        return estimate.params["mu"]

    def _forecast_last_days(
        self, estimate: Estimate, history: History, horizons: Sequence[int], n_days: int
    ) -> Array:
        params = estimate.params
        e = history.returns - params["mu"]
        drift: Array | float = params["omega"]
        if self.uses_volume:
            volume = _known_volume(history)
            tomorrow = next_variances(params, e[1:], estimate.n_obs, volume)
            recent = volume[-(n_days + _USUAL_VOLUME_DAYS - 1) :]
            drift += params["volume"] * trailing_mean(recent, _USUAL_VOLUME_DAYS)[-n_days:]
        else:
            tomorrow = next_variances(params, e, estimate.n_obs)

        rows, persistence = [], self._persistence(estimate)
        for horizon in horizons:
            on_next, on_omega = horizon_weights(persistence, horizon)
            rows.append(on_next * tomorrow[-n_days:] + on_omega * drift)
        return np.array(rows)

    def _persistence(self, estimate: Estimate) -> float:
        params = estimate.params
        persistence = params["alpha"] + params["beta"]
        if "gamma" in params:
            persistence += params["gamma"] * distribution(self.dist, params).downside_share
        return persistence

    def _implied(self, estimate: Estimate, horizon: int) -> dict[str, float]:
        """Su, Chiang and Hsu's eq. 6: the forecast as intercept + lambda Σ beta^j r²(t-j)."""
        if self.variance != "garch" or self.uses_volume:
            return {}
        omega, alpha, beta = (estimate.params[name] for name in ("omega", "alpha", "beta"))
        on_next, on_omega = horizon_weights(alpha + beta, horizon)
        return {
            "implied_intercept": omega * (on_omega + on_next / (1 - beta)),
            "implied_lambda": alpha * on_next,
        }


def _known_volume(history: History) -> Array:
    assert history.volume is not None
    if not np.isnan(history.volume).any():
        return history.volume
    return np.nan_to_num(carried_forward(history.volume))


MODELS = {
    "garch_normal": Entry(lambda options: Garch(detailed=options.detailed), in_paper=True),
    "garch_ged": Entry(lambda options: Garch(dist="ged", detailed=options.detailed), in_paper=True),
    "gjr_skewt": Entry(lambda options: Garch("gjr", "skewt", detailed=options.detailed)),
    "garch_volume": Entry(lambda options: Garch(uses_volume=True, detailed=options.detailed)),
}
