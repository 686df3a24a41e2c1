import json

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.stats.diagnostic import acorr_ljungbox

from support import garch_returns, prices

ACCURACY = (
    "select n_obs, mae, rmse, hmae, hrmse from mart.forecast_accuracy "
    "where symbol = '{}' and model = '{}'"
)


@pytest.fixture(scope="module")
def real(data, new_desk):
    desk = new_desk()
    desk.run("ingest", "daily", data / "daily")
    desk.run("run", "daily")
    return desk


@pytest.fixture(scope="module")
def simulated(new_desk):
    desk = new_desk()
    desk.configure('[daily]\nhorizon_days = 10\n[symbols.A]\nmarket = "24x7"')
    for name, returns in (
        ("A", garch_returns(1, 700)),
        ("SHORT", garch_returns(1, 50)),
        ("FLAT", np.zeros(700)),
        ("ONE", []),
    ):
        desk.load("daily", f"{name}.csv", prices(returns))
    desk.run("run", "daily")
    return desk


def parameters(desk, symbol, model):
    return dict(
        desk.rows(
            "select parameter, estimate from mart.parameters "
            f"where symbol = '{symbol}' and model = '{model}'"
        )
    )


@pytest.mark.parametrize(
    ("model", "reference", "printed"),
    [
        ("std_10", (0.0627, 0.0835, 0.3313, 0.4821), (0.0626, 0.0833, 0.3302, 0.4782)),
        ("std_40", (0.0574, 0.0757, 0.2750, 0.3732), (0.0574, 0.0758, 0.2755, 0.3752)),
        ("ewma", (0.0549, 0.0721, 0.2651, 0.3632), (0.0549, 0.0721, 0.2652, 0.3642)),
        ("rls", (0.0515, 0.0636, 0.2329, 0.2892), (0.0516, 0.0638, 0.2337, 0.2907)),
        ("grls", (0.0507, 0.0631, 0.2294, 0.2865), (0.0503, 0.0627, 0.2275, 0.2850)),
    ],
)
def test_nikkei_losses(real, model, reference, printed):
    [(n_obs, *losses)] = real.rows(ACCURACY.format("N225", model))
    assert n_obs == 2960
    assert losses == pytest.approx(reference, abs=5e-5)
    assert losses == pytest.approx(printed, rel=0.01)


def test_nikkei_garch_has_the_mean_reversion_that_the_paper_left_out(real):
    [(_, *losses)] = real.rows(ACCURACY.format("N225", "garch_normal"))
    assert losses == pytest.approx((0.0514, 0.0641, 0.2300, 0.2873), abs=3e-4)  # by arch's start-up
    found = parameters(real, "N225", "garch_normal")
    assert found["implied_intercept"] == pytest.approx(9.3e-5, rel=0.02)
    assert [found[name] for name in ("alpha", "beta", "implied_lambda")] == pytest.approx(
        [0.076, 0.906, 0.054], abs=0.002
    )
    assert parameters(real, "N225", "rls")["decay"] == 0.885


@pytest.mark.parametrize(
    ("model", "reference", "printed", "rmse"),
    [
        (
            "rls",
            {"decay": 0.96, "intercept": 4.858e-5, "lambda0": 0.0226},
            (0.96, 4.951e-5, 0.022),
            0.0522,
        ),
        (
            "grls",
            {
                "decay": 0.99,
                "intercept": 3.519e-5,
                "lambda0": 0.02033,
                "lambda1": -4.722e-4,
                "lambda2": 2.666e-6,
            },
            (0.99, 3.521e-5, 0.020, -4.684e-4, 2.637e-6),
            0.0508,
        ),
    ],
)
def test_dow_jones_least_squares(real, model, reference, printed, rmse):
    found = [parameters(real, "DJIA", model)[name] for name in reference]
    assert found == pytest.approx(list(reference.values()), rel=3e-4)
    assert found == pytest.approx(printed, rel=0.03)
    assert real.rows(ACCURACY.format("DJIA", model))[0][2] == pytest.approx(rmse, abs=5e-5)


def test_the_papers_other_tables(data, real):
    assert real.rows(
        "select mean_realized_vol, std_realized_vol from mart.forecast_accuracy "
        "where symbol = 'N225' and model = 'rls'"
    ) == [pytest.approx((0.2154, 0.0703), rel=0.01)]
    [summary] = real.rows(
        "select excess_kurtosis, jarque_bera, q2_12 from mart.daily_summary where symbol = 'N225'"
    )
    assert summary[:2] == pytest.approx((2.232, 664.586), rel=0.02)
    r = np.diff(np.log(pd.read_csv(data / "daily" / "N225.csv")["close"]))
    assert summary[2] == pytest.approx(acorr_ljungbox((r - r.mean()) ** 2, [12]).iloc[0, 0])
    residuals = real.rows(
        "select q_6, q_12 from mart.daily_residual_tests "
        "where symbol = 'N225' and model = 'garch_normal'"
    )
    peer = arch_model(100 * r).fit(disp="off", backcast=np.var(100 * r))
    expected = acorr_ljungbox(peer.std_resid, [6, 12])["lb_stat"].tolist()
    assert residuals[0] == pytest.approx(expected, rel=1e-3)
    [(f, wald)] = real.rows("select f_statistic, wald from mart.grls_tests where symbol = 'DJIA'")
    assert wald / 2 < f / 5  # the overlap inflates the plain test
    assert real.value(
        "select crossover_lag_days from mart.lag_crossover "
        "where symbol = 'DJIA' and model = 'garch_ged'"
    ) == pytest.approx(28, abs=2)
    assert real.rows(
        "select count(*), count_if(status in ('failed', 'skipped')) from mart.fits"
    ) == [(90, 0)]


def test_realized_volatility_losses_and_ranks_equal_a_plain_computation(simulated):
    r = garch_returns(1, 700) / 100
    squares = pd.Series((r - r.mean()) ** 2)
    realized = np.sqrt(365 * squares.rolling(10).mean().shift(-10))[200:].to_numpy()
    forecasts = simulated.frame("from mart.forecasts order by origin_date")
    accuracy = simulated.frame("from mart.forecast_accuracy").set_index("model")
    assert len(accuracy) == 10
    for model, rows in forecasts.groupby("model"):
        np.testing.assert_allclose(rows["realized_vol"], realized, rtol=1e-9)
        f, a = rows["forecast_vol"].to_numpy()[:-10], realized[:-10]
        expected = {
            "mae": abs(f - a).mean(),
            "rmse": ((f - a) ** 2).mean() ** 0.5,
            "hmae": abs(1 - a / f).mean(),
            "hrmse": ((1 - a / f) ** 2).mean() ** 0.5,
            "qlike": ((a / f) ** 2 - np.log((a / f) ** 2) - 1).mean(),
        }
        assert accuracy.loc[model, list(expected)].to_dict() == pytest.approx(expected)
    for loss in expected:
        assert accuracy[f"{loss}_rank"].tolist() == accuracy[loss].rank().tolist()
    latest = simulated.value(
        "select forecast_vol from mart.latest_forecasts where model = 'std_20'"
    )
    assert latest == pytest.approx((365 * squares[-20:].mean()) ** 0.5)


@pytest.mark.parametrize("model", ["std_40", "ewma", "garch_ged", "rls", "grls"])
def test_lag_weights_give_back_the_forecast(simulated, model):
    found = parameters(simulated, "A", model)
    weights = simulated.column(
        f"select weight from mart.lag_weights where model = '{model}' order by lag_days"
    )
    squares = (garch_returns(1, 700)[::-1][:201] / 100 - found["mu"]) ** 2
    variance = found.get("intercept", found.get("implied_intercept", 0)) + weights @ squares
    latest = simulated.value(
        f"select forecast_vol from mart.latest_forecasts where model = '{model}'"
    )
    assert latest == pytest.approx((365 * variance) ** 0.5, rel=1e-6)


def test_unfit_series_are_skipped_with_their_reasons(simulated):
    skipped = simulated.rows(
        "select distinct symbol, message from mart.fits where status = 'skipped' order by 1"
    )
    assert [(symbol, message.partition(":")[0]) for symbol, message in skipped] == [
        ("FLAT", "flat"),
        ("ONE", "too short"),
        ("SHORT", "too short"),
    ]


def test_each_fit_records_what_it_was_made_from(simulated):
    rows = simulated.rows(
        "select settings, code_version, input_fingerprint from mart.fits "
        "where model = 'rls' order by symbol"
    )
    assert json.loads(rows[0][0]) == {"horizon_days": 10, "depth": 200, "days_per_year": 365}
    assert rows[0][1].startswith("0.")
    assert len({row[2] for row in rows}) == 4


def test_start_and_end_give_what_a_shorter_file_gives(new_desk):
    series, found = prices(garch_returns(2, 900)), []
    for rows, flags in (
        (series, ("--start", series["date"][101], "--end", series["date"][799])),
        (series[100:800], ()),
    ):
        desk = new_desk()
        desk.load("daily", "A.csv", rows)
        desk.run("run", "daily", *flags)
        found.append(
            desk.rows("select n_obs, round(rmse, 9) from mart.forecast_accuracy order by model")
        )
    assert found[0] == found[1]


def test_an_unknown_symbol_is_named_and_the_others_run(desk):
    desk.load("daily", "ABC.csv", prices(garch_returns(2, 400)))
    assert "No prices are loaded for abc. Did you mean ABC?" in desk.refuse(
        "run", "daily", "--symbol", "abc", "--symbol", "ABC"
    )
    assert desk.value("select count(*) from mart.latest_forecasts") == 10
