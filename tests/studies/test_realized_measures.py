"""Quarticity, the realized kernel and the jump test, on simulated days of known variance."""

import numpy as np
import pandas as pd
import pytest

DAYS, MINUTES = 400, 300
VARIANCE = 1.0  # a day's, in percent squared
NOISE = 0.05  # the deviation of a noisy price, in percent
JUMP = 1.2


@pytest.fixture(scope="module")
def desk(new_desk):
    rng, desk = np.random.default_rng(7), new_desk()
    dates = pd.bdate_range("2022-01-03", periods=DAYS)
    stamps = dates.to_numpy()[:, None] + pd.to_timedelta(540 + np.arange(MINUTES), "m").to_numpy()
    moves = rng.normal(0, np.sqrt(VARIANCE / MINUTES), (DAYS, MINUTES + 1))
    clean = moves.ravel().cumsum().reshape(moves.shape)
    jumps = JUMP * rng.choice([-1, 1], (DAYS, 1))
    logs = {
        "CLEAN": clean,
        "NOISY": clean + rng.normal(0, NOISE, clean.shape),
        "JUMPY": clean + jumps * (np.arange(MINUTES + 1) > rng.integers(20, 280, (DAYS, 1))),
    }
    bars = []
    for symbol, values in logs.items():
        prices = 100 * np.exp(values / 100)
        ends = {"open": prices[:, :-1].ravel(), "close": prices[:, 1:].ravel()}
        bars.append(pd.DataFrame({"symbol": symbol, "time": stamps.ravel(), **ends}))
    desk.configure(
        '[prices]\nkeep_spikes = true\n[markets.SIM]\ntimezone = "UTC"\n'
        'sessions = ["09:00-14:00"]\n'
        '[backtest]\nwindow_days = 300\nhorizons = [1]\nmodels = ["har"]\n'
        'extra_models = ["harq", "realized"]'
    )
    desk.load("bars", "bars.csv", pd.concat(bars), "--market", "SIM", "--stamp", "start")
    return desk


@pytest.fixture(scope="module")
def days(desk):
    return desk.frame("from mart.realized_measures").set_index("symbol")


def test_quarticity_is_the_squared_variance_and_gives_the_error_of_rv(days):
    clean = days.loc["CLEAN"]
    assert len(clean) == DAYS
    assert clean["quarticity_pct4"].mean() == pytest.approx(VARIANCE**2, rel=0.06)
    assert clean["rv_pct2"].var() == pytest.approx(
        2 * clean["quarticity_pct4"].mean() / 60, rel=0.2
    )


def test_the_kernel_leaves_out_most_of_the_noise(days):
    noisy, bias = days.loc["NOISY"], 2 * MINUTES * NOISE**2
    assert days.loc["CLEAN", "kernel_pct2"].mean() == pytest.approx(VARIANCE, rel=0.025)
    assert noisy["rv_1min_pct2"].mean() == pytest.approx(VARIANCE + bias, rel=0.025)
    assert noisy["kernel_pct2"].mean() == pytest.approx(VARIANCE + 0.082 * bias, rel=0.025)
    assert (days["kernel_pct2"] > 0).all()


def test_the_jump_test_has_its_size_and_finds_jumps(days):
    clean = days.loc["CLEAN"]
    assert clean["jump_statistic"].mean() == pytest.approx(0, abs=0.15)
    assert clean["jump_statistic"].std() == pytest.approx(1, abs=0.12)
    assert (clean["jump_p_value"] < 0.05).mean() == pytest.approx(0.05, abs=0.03)
    assert (days.loc["JUMPY", "jump_p_value"] < 0.05).mean() > 0.9


def test_bars_feed_harq_and_realized_garch(desk):
    desk.run("run", "backtest", "--symbol", "CLEAN")
    assert desk.rows("select model, n_obs from mart.forecast_accuracy order by 1") == [
        (model, DAYS - 301) for model in ("har", "harq", "realized")
    ]
