"""The outlook, the risk and their backtests, as a user meets them."""

import re
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support import garch_returns, prices

SETTINGS = """
[run]
studies = ["backtest"]
[backtest]
window_days = 500
horizons = [1, 15]
models = ["house", "historical", "riskmetrics", "ewma", "std_40", "combination"]
"""
ONLY_HOUSE = '[run]\nstudies = ["backtest"]\n[backtest]\nhorizons = [5]\nmodels = ["house"]\n'
RETURNS = garch_returns(1, 4000)
LIVE = ("from mart.outlook", "from mart.risk")


def ending_today(returns, **columns):
    dates = pd.bdate_range(end=date.today(), periods=len(returns) + 1).strftime("%Y-%m-%d")
    return prices(returns, **columns).assign(date=dates)


@pytest.fixture(scope="module")
def walked(new_desk):
    desk = new_desk()
    desk.configure(SETTINGS)
    series = {
        "A": ending_today(RETURNS),
        "YOUNG": ending_today(RETURNS[:20]),
        "NEWBORN": ending_today(RETURNS[:19]),
        "OLD": prices(RETURNS[:300]),
        "FLAT": ending_today(np.zeros(30)),
        "FROZEN": ending_today(np.append(RETURNS[:300], np.tile([0, 0, 0, 0.1], 15))),
        "SPLIT": ending_today(np.where(np.arange(400) == 380, -69.3, RETURNS[:400])),
    }
    desk.load("daily", "all.csv", pd.concat(x.assign(symbol=name) for name, x in series.items()))
    desk.run("run")
    return desk


def test_the_outlook_has_one_row_a_symbol_and_horizon_and_is_the_backtests_last(walked):
    assert walked.rows("select count(*), count(forecast_vol) from mart.outlook") == [(14, 10)]
    assert walked.value(
        "select bool_and(forecast_vol between low_vol and high_vol) from mart.outlook"
    )
    columns = "symbol, horizon_days, origin_date, forecast_vol"
    live = walked.rows(f"select {columns} from mart.outlook where forecast_vol > 0")
    for view in ("latest_forecasts", "issued_forecasts"):
        assert live == walked.rows(
            f"select {columns} from mart.{view} where model = 'house' order by all"
        )
    columns = "symbol, horizon_days, confidence, side, origin_date, var_pct, es_pct"
    risk = walked.rows(f"select {columns} from mart.risk")
    assert len(risk) == 5 * 2 * 3 * 2
    assert all(0 < var <= shortfall for *_, var, shortfall in risk)
    assert risk == walked.rows(
        f"select {columns} from mart.issued_risk where model = 'house' order by all"
    )


@pytest.mark.parametrize(
    ("symbol", "words"),
    [
        ("YOUNG", "^short: 20 returns"),
        ("NEWBORN", "^no forecast: 19 returns"),
        ("OLD", "^stale: the last return is of 2011-02-28$"),
        ("FLAT", "^no forecast: the price has never moved"),
        ("FROZEN", "did not change on 15 of the last 20 days"),
        ("SPLIT", "^suspect: a jump of -50% on"),
    ],
)
def test_a_caveat_says_what_is_wrong(walked, symbol, words):
    caveats = walked.column(
        f"""select caveat from mart.outlook where symbol = '{symbol}'
        union all select caveat from mart.risk where symbol = '{symbol}'"""
    )
    assert all(re.search(words, caveat) for caveat in caveats), caveats
    assert walked.value("select count(caveat) from mart.risk where symbol = 'A'") == 0


def test_frozen_prices_and_a_false_jump_give_no_wild_risk(walked):
    found = dict(
        walked.rows(
            "select symbol, es_pct from mart.risk "
            "where (horizon_days, confidence, side) = (1, 0.99, 'long')"
        )
    )
    assert found["FROZEN"] > 2.665 * (np.abs(RETURNS[255:300]).sum() + 1.5) / 60 / 3
    assert found["SPLIT"] < 12


def test_house_forecasts_early_but_is_ranked_on_its_rivals_origins(walked):
    assert walked.rows(
        "select model, count(*) from mart.forecasts where symbol = 'A' and horizon_days = 1 "
        "and model in ('house', 'ewma') group by 1 order by 1"
    ) == [("ewma", 3501), ("house", 3981)]
    assert walked.rows(
        "select n_obs, count(qlike_rank) from mart.forecast_accuracy group by 1 order by 1"
    ) == [(3486, 4), (3500, 4)]
    assert walked.value("select count(*) from mart.model_confidence_set where model = 'house'") == 2
    assert walked.value(
        """select bool_and(combination between least(ewma, std_40) - 1e-12
            and greatest(ewma, std_40) + 1e-12)
        from (pivot mart.forecasts on model in ('combination', 'ewma', 'std_40')
            using any_value(forecast_vol) group by symbol, horizon_days, origin_date)"""
    )


def test_on_simulated_prices_the_band_and_the_risk_keep_their_promises(walked):
    coverage = walked.column("select coverage from mart.band_coverage where symbol = 'A'")
    assert coverage == pytest.approx([0.8, 0.8], abs=0.04)
    rows = walked.rows(
        "select confidence, n_obs, n_breaches from mart.risk_backtests "
        "where symbol = 'A' and model = 'house'"
    )
    assert len(rows) == 12
    for confidence, n_obs, n_breaches in rows:
        low, high = stats.binom.interval(0.995, n_obs, 1 - confidence)
        assert low <= n_breaches <= high


def test_ten_day_breaches_of_a_short_position_by_hand(walked):
    which = "where symbol = 'A' and (horizon_days, confidence, side) = (10, 0.95, 'short')"
    days = walked.frame(f"from mart.risk_history {which} order by origin_date")[:-10]
    losses = np.array([RETURNS[t + 1 : t + 11].sum() for t in range(19, 3990)])
    np.testing.assert_allclose(days["loss_pct"], losses, atol=1e-9)
    breaches = (losses > days["var_pct"]).to_numpy()[::10]
    n, k = len(breaches), breaches.sum()
    kupiec = stats.power_divergence([k, n - k], [0.05 * n, 0.95 * n], lambda_=0)
    of_house = f"{which} and model = 'house'"
    assert walked.rows(
        f"select n_obs, n_breaches, kupiec_p_value from mart.risk_backtests {of_house}"
    ) == [pytest.approx((n, k, kupiec.pvalue))]
    assert walked.value(f"select n_obs from mart.shortfall_backtests {of_house}") == n


def test_the_older_views_of_risk_keep_their_grain(walked):
    assert walked.rows(
        "select model, count(*) from mart.value_at_risk where symbol = 'A' group by 1 order by 1"
    ) == [("historical", 3 * 3751), ("house", 3 * 3981), ("riskmetrics", 3 * 3981)]
    assert walked.rows(
        "select symbol, model, confidence, n_breaches from mart.var_backtests order by all"
    ) == walked.rows(
        "select symbol, model, confidence, n_breaches from mart.risk_backtests "
        "where horizon_days = 1 and side = 'long' order by all"
    )


@pytest.mark.parametrize("side", ["long", "short"])
def test_du_and_escancianos_tests_give_the_published_figures(data, desk, side):
    """As R's tstests prints them."""
    pit = pd.read_csv(next(data.glob("benchmarks/shortfall_test*")))["pit"]
    with duckdb.connect(desk.home / "store" / "volhouse.duckdb") as db:
        db.from_df((pit if side == "long" else 1 - pit).reset_index()).project(
            "1, 1, date '2000-01-01' + index::integer, current_date, pit"
        ).insert_into("model.risk_outcomes")
        db.execute("insert into model.jobs (job_id, symbol, study) values (1, 'A', 'backtest')")
        found = db.sql(
            f"""select mean_violation, unconditional_p_value, conditional_statistic,
                conditional_p_value
            from mart.shortfall_backtests where confidence = 0.95 and side = '{side}'"""
        ).fetchall()
    assert found == [pytest.approx((0.0277, 0.7377, 2.7680, 0.5974), abs=6e-5)]


def test_the_forecast_command(walked):
    out = walked.run("forecast", "A", "YOUNG").out
    vol = walked.value(
        "select forecast_vol from mart.outlook where (symbol, horizon_days) = ('A', 15)"
    )
    assert re.search(rf"\nA .* {100 * vol:.1f} \(", out)
    assert "YOUNG: short: 20 returns" in out
    assert "OLD" not in out
    assert "NEWBORN: no forecast" in walked.run("forecast").out
    ran = walked.attempt("forecast", "A", "young", "x'; --")
    assert (ran.code, "Did you mean YOUNG?" in ran.err, "\nA " in ran.out) == (1, True, True)


def test_live_figures_outlast_a_bounded_run_and_say_when_prices_are_newer(desk):
    series = ending_today(RETURNS[:300])
    desk.configure(ONLY_HOUSE)
    desk.load("daily", "A.csv", series[:-1])
    assert "Call `volhouse run`" in desk.refuse("forecast")
    desk.run("run")
    before = [desk.rows(view) for view in LIVE]
    desk.run("run", "--end", series["date"][200])
    assert [desk.rows(view) for view in LIVE] == before

    desk.load("daily", "A.csv", series)
    assert "have changed since the last run" in desk.value("select caveat from mart.outlook")
    desk.run("run")
    assert desk.value("select caveat from mart.outlook") is None
    desk.run("remove", "--load", 2)
    assert [desk.rows(view) for view in LIVE] == [[], []]


def test_a_driver_counts_only_from_when_it_was_known(desk):
    markets = {"SAME": "XNYS", "LATER": "24x7", "EARLIER": "XTKS", "UNKNOWN": None}
    settings = "".join(
        f'[symbols.{name}]\nmarket = "{market}"\n'
        for name, market in (markets | {"V": "XNYS"}).items()
        if market
    )
    desk.configure(f'{ONLY_HOUSE}[house]\ndrivers = ["V", "GONE"]\n{settings}')
    series = prices(RETURNS[:300])
    driver = series.assign(close=pd.Series(np.append(1, RETURNS[:300] ** 2)).ewm(10).mean())
    desk.load("daily", "all.csv", pd.concat(series.assign(symbol=name) for name in markets))
    found = []
    for factor in (1, 1.05):
        driver.loc[282, "close"] *= factor  # Wednesday 2011-02-02
        desk.load("daily", "V.csv", driver)
        assert "names the driver GONE" in desk.run("run").err
        found.append(desk.frame("from mart.forecasts where symbol != 'V' order by all"))
    changed = found[0][found[0]["forecast_vol"] != found[1]["forecast_vol"]]
    assert changed.groupby("symbol")["origin_date"].min().dt.day.to_dict() == {
        "SAME": 2,
        "LATER": 2,
        "EARLIER": 3,
        "UNKNOWN": 3,
    }
    caveat = desk.value("select caveat from mart.outlook where symbol = 'SAME'")
    assert re.findall(r"without the driver (\w+)", caveat) == ["GONE"]


def test_a_users_model_keeps_its_name(desk):
    desk.write("home/own.py", "1 / 0")
    desk.configure(ONLY_HOUSE + 'window_days = 100\ncustom_models = { house = "own.py" }')
    desk.load("daily", "A.csv", prices(RETURNS[:150]))
    assert "ZeroDivisionError" in desk.run("run").err
    assert desk.rows("from mart.outlook") == []


def test_on_real_stocks_it_beats_garch(data, desk):
    desk.configure('[backtest]\nrefit_days = 63\nmodels = ["house", "garch_normal"]')
    desk.run("ingest", "daily", data / "panel" / "stocks.csv.gz", "--symbol=AAPL", "--symbol=NKE")
    desk.run("run", "backtest")
    ratios = desk.column(
        """select sum(qlike) filter (model = 'house') / sum(qlike) filter (model != 'house')
        from mart.losses_by_year where year >= 2010 group by horizon_days order by horizon_days"""
    )
    assert (np.array(ratios) < [0.975, 0.91, 0.9, 0.91]).all()
