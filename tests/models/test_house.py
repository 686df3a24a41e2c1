"""The house model's numerics, on simulated prices."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from support import garch_returns
from volhouse.models.daily.risk import filtered_simulation, historical_simulation, riskmetrics
from volhouse.models.history import History, history_of
from volhouse.models.house.day_sizes import day_sizes
from volhouse.models.house.forecast import recent_error_factor
from volhouse.models.house.outlook import house_walk
from volhouse.models.house.regression import fit_qlike
from volhouse.models.house.seasons import Calendar, Recurrence
from volhouse.models.numerics.lags import exponential_mean
from volhouse.models.numerics.memory import Memory
from volhouse.models.numerics.tails import Window

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def simulated(seed, n, boost=1.0):
    """A history with every input, and the true daily volatility. Each day is a walk of 50 steps."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=n)
    volatility = boost * garch_returns(0, n, shocks=shocks) / shocks / 100
    steps = rng.normal(size=(n, 50)) / np.sqrt(50)
    steps = (steps + (shocks - steps.sum(axis=1))[:, None] / 50) * volatility[:, None]
    paths = 100 * np.exp(steps.cumsum()).reshape(n, 50)
    inputs = {
        "open": paths[:, 0],
        "high": paths.max(axis=1),
        "low": paths.min(axis=1),
        "close": paths[:, -1],
        "volume": rng.lognormal(size=n),
        "realized_variance": np.where(np.arange(n) > n // 2, (steps**2).sum(axis=1), np.nan),
        "driver:V": np.roll(volatility, -1),
    }
    dates = pd.bdate_range("2005-01-03", periods=n).to_numpy("M8[D]")
    return dates, steps.sum(axis=1), inputs, volatility


def figures(walk):
    outlooks = [part for outlook in walk.outlooks.values() for part in outlook[:4]]
    losses = [
        x for risk in walk.risks.values() for of_side in np.vstack(risk.losses) for x in of_side
    ]
    return np.array([*outlooks, *losses])


@pytest.mark.parametrize("seed", range(4))
def test_nothing_after_an_origin_changes_it(seed):
    dates, returns, inputs, _ = simulated(seed, 900)
    _, other_returns, other_inputs, _ = simulated(seed + 10, 900, boost=3)
    n_days = [20, 252, 400, 777][seed]
    is_later = np.arange(900) >= n_days
    changed = history_of(
        dates + 3 * is_later,
        np.where(is_later, other_returns, returns),
        {name: np.where(is_later, other_inputs[name], inputs[name]) for name in inputs},
    )
    # An input that begins only later is missing altogether until then.
    so_far = {name: x[:n_days] for name, x in inputs.items() if not np.isnan(x[:n_days]).all()}
    cut = history_of(dates[:n_days], returns[:n_days], so_far)
    before, after = (figures(house_walk(one, [1, 7, 100], 252)) for one in (cut, changed))
    assert np.isfinite(before[:, 19:]).all()
    np.testing.assert_allclose(before, after[:, :n_days], rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_many_symbols_go_on_from_their_memories_as_each_does_from_its_whole_history(seed):
    rng, horizons, wholes = np.random.default_rng(seed), [1, 10, 33], []
    for number, n in enumerate([60, 400, 1400, 2700]):
        dates, returns, inputs, _ = simulated(10 * seed + number, n)
        returns[rng.random(n) < 0.2 * number] = 0
        inputs["volume"][rng.random(n) < 0.1] = np.nan
        gaps = (rng.random(n) < 0.05).cumsum() * 7 * number
        wholes.append(history_of(dates + gaps, returns + 0.01 * (number == 1), inputs))
    memories = [Memory() for _ in wholes]
    for history, memory in zip(wholes, memories, strict=True):
        house_walk(history[:-30], horizons, 252, memory)
    kept = np.vstack([memory.packed() for memory in memories])
    expected = np.array([figures(house_walk(one, horizons, 252))[:, -30:] for one in wholes])

    cuts = [0, *sorted(rng.choice(np.arange(1, 30), 6, replace=False)), 30]
    for days in map(slice, cuts, cuts[1:]):
        new = [one[-30:][days] for one in wholes]
        columns = ("returns", "volume", "realized_variance")
        together = History(
            *(np.array([getattr(one, name) for one in new]) for name in columns),
            dates=np.array([one.dates for one in new]),
            extras={name: np.array([one.extras[name] for one in new]) for name in new[0].extras},
        )
        memory = Memory(kept)
        found = figures(house_walk(together, horizons, 252, memory))
        np.testing.assert_allclose(found.swapaxes(0, 1), expected[..., days], rtol=1e-11)
        kept = memory.packed()


def test_forecasts_scale_with_the_returns():
    dates, returns, _, _ = simulated(0, 600)
    plain, tiny = (house_walk(history_of(dates, k * returns, {}), [5], 252) for k in (1, 1e-4))
    np.testing.assert_allclose(plain.outlooks[5].high, 1e4 * tiny.outlooks[5].high, rtol=1e-7)


def test_it_tracks_the_true_volatility_and_each_input_helps():
    dates, returns, inputs, truth = simulated(1, 3000)

    def error(*names):
        history = history_of(dates, returns, {name: inputs[name] for name in names})
        forecast = house_walk(history, [1], 252).outlooks[1].forecast
        return np.mean(np.log(forecast[500:-1] / truth[501:]) ** 2) ** 0.5

    assert error("driver:V") < error() < 0.4 * np.log(truth).std() + 0.03


def test_it_learns_that_every_thirteenth_tuesday_is_wild():
    dates, returns, _, _ = simulated(2, 2600)
    is_earnings = np.arange(2600) % 65 == 1
    history = history_of(dates, np.where(is_earnings, 5, 1) * returns, {})
    forecast = house_walk(history, [1], 252).outlooks[1].forecast
    eves = np.flatnonzero(is_earnings)[20:] - 1
    assert np.median(forecast[eves] / forecast[eves - 10]) > 1.8


def test_weeks_of_larger_errors_raise_the_forecast_by_their_fourth_root():
    returns = np.append(np.ones(5000), np.full(30, 2.0))
    factors = recent_error_factor(returns, np.ones(len(returns)), Memory())
    recent, usual = 1 + 3 / 2, 1 + 3 * (1 - 0.5 ** (30 / 750))  # 30 days are one half-life
    assert factors[:5000] == pytest.approx(1)
    assert factors[-1] == pytest.approx((recent / usual) ** 0.25, rel=1e-3)


def test_the_regression_is_a_gamma_glm():
    rng = np.random.default_rng(0)
    x = sm.add_constant(rng.normal(size=(2000, 3)))
    y = np.exp(x @ [1, 0.5, -0.3, 0]) * rng.chisquare(3, 2000) / 3
    peer = sm.GLM(y, x, sm.families.Gamma(sm.families.links.Log())).fit()
    np.testing.assert_allclose(fit_qlike(x, y, 0, np.zeros(4)), peer.params, atol=1e-4)
    b = fit_qlike(x, y, 500, np.zeros(4))
    np.testing.assert_allclose((y * np.exp(-x @ b) - 1) @ x, 2 * 500 * b, atol=0.05)


def test_the_exponential_mean_is_pandas():
    x = np.where(np.arange(300) % 7 < 2, np.nan, garch_returns(0, 300))
    np.testing.assert_allclose(exponential_mean(x, 9), pd.Series(x).ewm(halflife=9).mean())


def test_past_seasons_equal_a_plain_loop():
    dates, returns, _, _ = simulated(0, 500)
    calendar = Calendar(dates, 252)
    first, last = calendar.next_days, calendar.ahead(70)
    found = Recurrence(calendar, returns, Memory()).mean(first, last, (1, 4), slack=2)
    days = dates.astype(int)
    for t in (0, 99, 499):
        picked = [
            returns[i]
            for lag in (91, 364)
            for i in range(t + 1)
            if first[t] - 2 <= days[i] + lag <= last[t] + 2
        ]
        assert found[t] == pytest.approx(sum(picked) / (len(picked) + 2))
    assert (dates[4].item().weekday(), first[4] - days[4]) == (4, 3)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda bars: {"high": bars["close"], "low": bars["close"]},
        lambda bars: {"close": 1.01 * bars["high"]},
        lambda bars: {"low": bars["low"] / 100},
        lambda bars: {"open": bars["close"]},
    ],
    ids=["no range", "close outside", "misprinted low", "close at the bar's start"],
)
def test_unsound_bars_count_as_closes_alone(spoil):
    dates, returns, inputs, _ = simulated(0, 200)
    bars = {name: inputs[name] for name in ("open", "high", "low", "close")}
    assert day_sizes(history_of(dates, returns, bars), Memory()).measured_share[
        -1
    ] == pytest.approx(1)
    spoilt = day_sizes(history_of(dates, returns, bars | spoil(bars)), Memory())
    np.testing.assert_array_equal(spoilt.sizes, np.abs(returns))


def test_a_split_in_unadjusted_bars_is_no_gap():
    dates, returns, inputs, _ = simulated(0, 200)
    bars = {name: inputs[name] for name in ("open", "high", "low", "close")}
    split = {name: np.where(np.arange(200) < 90, 4, 1) * prices for name, prices in bars.items()}
    plain, unadjusted = (
        day_sizes(history_of(dates, returns, one), Memory()) for one in (bars, split)
    )
    np.testing.assert_allclose(plain.sizes, unadjusted.sizes)


@pytest.mark.parametrize("first_day", [0, 150])
def test_moving_tails_equal_a_plain_loop(first_day):
    outcomes = garch_returns(0, 400).round(1)  # with ties
    outcomes[[5, 200]] = np.nan
    stand_ins, ended = np.linspace(-1, 1, 40), np.append([np.nan] * 3, outcomes)
    memory = Memory()
    if first_day:
        Window(ended[:first_day], 3, 100, stand_ins, memory)
        memory, ended = Memory(memory.packed()), ended[None, first_day:]
    moving = Window(ended, 3, 100, stand_ins, memory)
    quantiles, means = (lines.values.reshape(2, -1) for lines in moving.tails(np.array([0.05]))[:2])
    for t in range(first_day, 400, 7):
        known = outcomes[: max(t - 2, 0)]
        window = np.sort(np.append(stand_ins, known[~np.isnan(known)])[-100:])
        expected = np.quantile(window, [0.05, 0.95], method="weibull")
        assert quantiles[:, t - first_day] == pytest.approx(expected)
        twentieths = window.repeat(20)
        ends = twentieths[: len(window)].mean(), twentieths[-len(window) :].mean()
        assert means[:, t - first_day] == pytest.approx(ends)
        if not np.isnan(outcomes[t]):
            rank = (window < outcomes[t]).sum() + 0.5
            assert moving.probabilities().ravel()[t + 3 - first_day] == rank / (len(window) + 1)


def test_filtered_simulation_finds_the_true_tails_and_starts_from_students_t():
    shocks = np.random.default_rng(0).permutation(stats.expon.ppf((np.arange(1300) + 0.5) / 1300))
    tails, _ = filtered_simulation(np.append(np.nan, shocks[:-1] - 1), 1, Memory())
    losses = np.array([tails.quantiles.values, tails.means.values])
    assert losses[0, :, 0, -1] == pytest.approx([1 + np.log(0.95), -1 - np.log(0.05)], rel=0.03)
    assert losses[1, 1, 0, -1] == pytest.approx(-np.log(0.05), rel=0.03)
    assert losses[0, :, 2, 0] == pytest.approx([stats.t.ppf(0.99, 4) / np.sqrt(2)] * 2, rel=1e-3)


def test_the_baselines_by_hand():
    returns = garch_returns(0, 400)
    historical = historical_simulation(returns, 10, 240)
    assert np.isnan(historical.losses[0, 0, 2, :10]).tolist() == [True] * 9 + [False]
    worst = -np.quantile(returns[-250:], 0.01, method="weibull")
    assert historical.losses[0, 0, 2, -1] == pytest.approx(np.sqrt(10) * worst)
    rank = (returns[140:390] < returns[390:].sum() / np.sqrt(10)).sum()
    assert historical.probabilities[-11] == (rank + 0.5) / 251

    sigma = np.sqrt(10 * pd.Series(returns**2).ewm(alpha=0.06).mean().to_numpy())
    normal = riskmetrics(returns, 10, 0)
    assert normal.losses[:, 1, 1, -1] == pytest.approx(sigma[-1] * np.array([1.959964, 2.337803]))
    assert normal.probabilities[-11] == pytest.approx(
        stats.norm.cdf(returns[390:].sum() / sigma[-11])
    )
