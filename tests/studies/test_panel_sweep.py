"""No wild figure goes unflagged on real prices. The bounds are checked by other means, in SQL."""

import pytest

pytestmark = pytest.mark.slow

# Banks in 2008, a peg and its end, negative oil, a false split, and the crash of 2020.
TROUBLED = ("AIG", "EURCHF=X", "CL=F", "XLE", "SPG")
RECENT = """(
    select symbol, trade_date as origin_date,
        avg(abs(return_pct)) over (by_date rows 59 preceding) as usual_pct,
        sqrt(greatest(
            avg(return_pct ^ 2) over (by_date rows 19 preceding),
            avg(return_pct ^ 2) over (by_date rows 249 preceding)
        )) as wild_pct
    from mart.daily_returns where return_pct != 0
    window by_date as (partition by symbol order by trade_date)
)"""


@pytest.fixture(scope="module")
def swept(data, new_desk):
    desk = new_desk()
    for name, symbols in (("stocks", TROUBLED[::4]), ("assets", TROUBLED[1:4])):
        flags = [f"--symbol={symbol}" for symbol in symbols]
        desk.run("ingest", "daily", data / "panel" / f"{name}.csv.gz", *flags)
    desk.run("run")
    return desk


def test_exactly_the_forecasts_outside_the_range_are_flagged(swept):
    [(n_flagged, n_wrong)] = swept.rows(
        f"""select count_if(is_implausible), count_if(is_implausible != (is_floored
            or 100 * forecast_vol / sqrt(252) not between usual_pct / 3 and 4 * wild_pct))
        from mart.forecasts join {RECENT} using (symbol, origin_date)"""
    )
    assert (n_flagged > 1000, n_wrong) == (True, 0)


def test_risk_is_inside_the_range_and_is_there_on_nearly_every_day(swept):
    [(lowest, highest)] = swept.rows(
        f"""select min(var_pct / 2.3263 / usual_pct), max(var_pct / 2.3264 / wild_pct)
        from mart.value_at_risk join {RECENT} using (symbol, origin_date) where confidence = 0.99"""
    )
    assert 1 / 3 <= lowest < highest <= 4
    of_gjr = "select count(distinct (symbol, origin_date)) from mart.{} where model = 'gjr_skewt'"
    assert swept.value(of_gjr.format("value_at_risk")) > 0.99 * swept.value(
        of_gjr.format("forecasts")
    )
