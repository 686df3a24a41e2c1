import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.tsa.stattools import acf, pacf

from support import garch_returns, prices

TNOTE_DM = "symbol_a = 'TNOTE' and symbol_b = 'MSCI_DM'"
EM_DM = "symbol_a = 'MSCI_EM' and symbol_b = 'MSCI_DM'"


@pytest.fixture(scope="module")
def real(data, new_desk):
    desk = new_desk()
    desk.configure(
        '[dependence]\npairs = [["TNOTE", "MSCI_DM"], ["TNOTE", "MSCI_EM"], ["MSCI_EM", "MSCI_DM"]]'
    )
    desk.run("ingest", "daily", data / "daily" / "MSCI*", data / "daily" / "TNOTE.csv")
    desk.run("run", "dependence")
    return desk


@pytest.mark.parametrize(
    ("partner", "symbol", "term", "expected", "log_likelihood"),
    [
        ("MSCI_DM", "TNOTE", "ma1", (-0.0295, 0.0397, -0.0168, 0.9667, -0.0955, 7.28), -1768.3),
        ("MSCI_DM", "MSCI_DM", "ma1", (0.1020, 0, 0.1830, 0.8922, -0.1242, 8.74), -5730.3),
        ("MSCI_EM", "MSCI_EM", "ar1", (0.2001, 0.0139, 0.1188, 0.9025, -0.1177, 10.2), -6802.7),
    ],
)
def test_margins_reach_the_reference(real, partner, symbol, term, expected, log_likelihood):
    where = f"symbol_a = 'TNOTE' and symbol_b = '{partner}' and symbol = '{symbol}'"
    found = dict(real.rows(f"select parameter, estimate from mart.margin_parameters where {where}"))
    assert [found[name] for name in (term, "alpha", "gamma", "beta", "skew")] == pytest.approx(
        expected[:5], abs=1e-4
    )
    assert found["nu"] == pytest.approx(expected[5], abs=0.01)
    assert 0.88 <= found["xi"] <= 0.91
    assert real.value(
        f"select log_likelihood from mart.margin_candidates where {where} and is_chosen"
    ) == pytest.approx(log_likelihood, abs=0.05)
    assert real.value(f"select count(*) from mart.margin_candidates where {where}") == (
        16 if term == "ar1" else 1
    )
    assert (
        real.value(f"select kolmogorov_smirnov_p_value from mart.margin_tests where {where}") > 0.1
    )


@pytest.mark.parametrize(
    ("family", "static", "psi", "dynamic"),
    [
        ("gaussian", 215.7, (0.0133, 1.9592, 0.0968), 298.0),
        ("student_t", 293.5, (0.0126, 1.9819, 0.0554), 357.3),
        ("gumbel", 194.3, (0.70, -0.80, -8.31), 245.3),
        ("clayton", 244.8, (-0.16, 0.13, -5.62), 289.9),
    ],
)
def test_copulas_reach_the_reference(real, family, static, psi, dynamic):
    patton, constant = real.rows(
        "select log_likelihood, n_obs, psi1, psi2, psi3 from mart.copula_fits "
        f"where {TNOTE_DM} and family = '{family}' order by dynamics"
    )
    assert (constant[0], *patton[:2]) == pytest.approx((static, dynamic, 4901), abs=0.05)
    assert patton[2:] == pytest.approx(
        psi, abs=1e-4 if family in ("gaussian", "student_t") else 5e-3
    )


def test_johansen_correlations_and_the_best_family(real):
    traces = real.column(
        "select trace from mart.cointegration where symbol_a = 'TNOTE' "
        "and not is_cointegrated order by symbol_b"
    )
    assert traces == pytest.approx([7.41, 8.53], abs=0.005)
    returns = real.frame(
        f"select return_a_pct, return_b_pct from mart.pair_returns where {TNOTE_DM}"
    )
    assert real.value(
        f"select pearson from mart.pair_correlations where {TNOTE_DM}"
    ) == pytest.approx(returns.corr().iloc[0, 1])
    assert real.value(
        f"select std_dev_pct from mart.pair_summary where {TNOTE_DM} and symbol = 'MSCI_DM'"
    ) == pytest.approx(1.0271, rel=0.03)
    assert real.rows(f"select family, dynamics from mart.best_copulas where {EM_DM}") == [
        ("student_t", "patton")
    ]
    assert real.value(
        f"select psi2 from mart.copula_fits where {EM_DM} "
        "and family = 'student_t' and dynamics = 'patton'"
    ) == pytest.approx(2.69, abs=0.03)


def test_the_correlogram_is_statsmodels(real):
    returns = real.column(
        f"select return_a_pct from mart.pair_returns where {EM_DM} order by trade_date"
    )
    found = real.frame(
        f"from mart.pair_autocorrelations where {EM_DM} and symbol = 'MSCI_EM' order by lag_days"
    )
    np.testing.assert_allclose(found["autocorrelation"], acf(returns, nlags=20)[1:])
    np.testing.assert_allclose(found["partial_autocorrelation"], pacf(returns, 20, "ywm")[1:])


def test_a_margin_that_two_pairs_share_is_fitted_once(real):
    assert (
        real.value(
            "select count(distinct fit_id) from mart.parameter_history "
            "where symbol = 'TNOTE' and model = 'gjr_skewt'"
        )
        == 1
    )


def test_a_flipped_pair_reads_in_its_own_sign(real):
    paths = real.frame(f"from mart.dependence_paths where {TNOTE_DM}")
    assert (paths.groupby("family")[["rho", "tau"]].mean() < -0.15).all(axis=None)
    assert set(paths["lower_tail_meaning"]) == {"TNOTE rises as MSCI_DM falls"}
    assert paths[paths["is_forecast"]]["trade_date"].astype(str).tolist() == ["2020-04-06"] * 4
    assert real.value(f"select max(mean_rho) from mart.copula_fits where {TNOTE_DM}") < 0
    assert real.column(
        f"select distinct lower_tail_meaning from mart.dependence_paths where {EM_DM}"
    ) == ["both fall"]


def test_dates_are_matched_before_returns_and_the_hedge_finds_the_true_ratio(desk):
    b = garch_returns(1, 1500)
    first, second = (
        prices(-0.6 * b + 0.2 * garch_returns(2, 1500)).round(1).drop([7, 8]),
        prices(b).round(1).drop(20),
    )
    desk.load("daily", "A.csv", first)
    desk.load("daily", "B.csv", second)
    desk.run("run", "dependence", "--pair", "A", "B")
    returns = 100 * np.log(pd.merge(first, second, on="date").set_index("date")).diff()[1:]
    np.testing.assert_allclose(
        desk.rows("select return_a_pct, return_b_pct from mart.pair_returns order by trade_date"),
        returns,
        atol=1e-10,
    )
    assert desk.value("select spearman from mart.pair_correlations") == pytest.approx(
        stats.spearmanr(returns).statistic, abs=1e-4
    )
    assert desk.value(
        "select median(hedge_ratio) from mart.hedge_ratios where family = 'student_t'"
    ) == pytest.approx(-0.6, abs=0.04)


def test_a_cointegrated_pair_takes_the_error_correction_branch(desk):
    b = prices(garch_returns(3, 1500))
    gap = signal.lfilter([1], [1, -0.9], garch_returns(4, 1501))
    desk.load("daily", "A.csv", b.assign(close=20 + 2 * b["close"] + gap))
    desk.load("daily", "B.csv", b)
    desk.run("run", "dependence", "--pair", "A", "B")
    assert desk.rows("select is_cointegrated, round(slope, 1) from mart.cointegration") == [
        (True, 2)
    ]
    terms = desk.rows(
        "select estimate, p_value from mart.margin_parameters "
        "where parameter = 'error_correction' order by symbol"
    )
    assert len(terms) == 2
    assert terms[0][0] < 0


def test_bad_pairs_get_clear_messages_and_the_good_one_runs(desk):
    for seed, (name, days, start) in enumerate(
        [("A", 300, "2010-01-04"), ("B", 300, "2010-01-04"), ("LATE", 300, "2011-01-03")]
    ):
        desk.load("daily", f"{name}.csv", prices(garch_returns(seed, days), start))
    desk.load("daily", "FLAT.csv", prices(np.zeros(300)))
    pairs = ("A B", "A A", "A NONE", "A LATE", "A FLAT")
    message = desk.refuse(
        "run", "dependence", *(word for pair in pairs for word in ("--pair", *pair.split()))
    )
    for part in (
        "A is paired with itself",
        "No prices are loaded for NONE",
        "A and LATE have too few common dates: 40",
    ):
        assert part in message
    skipped = desk.rows(
        "select symbol_b, count_if(status = 'skipped') from mart.copula_fits group by 1 order by 1"
    )
    assert skipped == [("B", 0), ("FLAT", 8)]
    desk.run("remove", "--pair", "A", "FLAT")
    assert desk.column("select distinct symbol from mart.fits order by 1") == ["A", "B"]


def test_a_refused_bounded_run_leaves_a_fitted_pair_as_it_was(desk):
    for seed, name in enumerate("AB"):
        desk.load("daily", f"{name}.csv", prices(garch_returns(seed, 300)))
    desk.run("run", "dependence", "--pair", "A", "B")
    queries = [f"from mart.{view} order by all" for view in ("copula_fits", "pair_summary")]
    before = [desk.rows(query) for query in queries]
    assert "too few common dates" in desk.refuse(
        "run", "dependence", "--pair", "A", "B", "--start", "2011-01-01"
    )
    assert [desk.rows(query) for query in queries] == before
    assert desk.value("select n_obs from mart.pair_correlations") == 300
    assert desk.run("run", "dependence").out == "dependence: nothing to fit\n"
    assert [desk.rows(query) for query in queries] == before


def test_the_joe_clayton_copula_on_request_is_in_the_assets_own_sign(desk):
    a = garch_returns(1, 500)
    desk.load("daily", "A.csv", prices(a))
    desk.load("daily", "B.csv", prices(garch_returns(2, 500) - a))
    desk.configure("[dependence]\njoe_clayton = true\narma_order = [0, 0]")
    desk.run("run", "dependence", "--pair", "A", "B")
    taus = dict(
        desk.rows("select family, mean_tau from mart.copula_fits where dynamics = 'static'")
    )
    assert taus["sjc"] == pytest.approx(taus["gaussian"], abs=0.08)
    assert taus["sjc"] < -0.3
    assert desk.rows(
        """select count(*), min(lower_tail) > 0, max(upper_tail) < 1
        from mart.dependence_paths where family = 'sjc'"""
    ) == [(501, True, True)]
    assert desk.value("select count(upper_psi3) from mart.copula_fits") == 1
