"""The daily study as a pandas, statsmodels and arch script. Usage: FOLDER OUT"""

import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import statsmodels.api as sm
from arch import arch_model
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

HORIZON, DEPTH = 40, 200
LAGS = np.arange(DEPTH + 1)


def lag_sum(x: pd.Series, weights: np.ndarray) -> pd.Series:
    return pd.Series(np.convolve(x, weights, "valid"), x.index[len(weights) - 1 :])


def least_squares(r2: pd.Series, target: pd.Series, terms: int) -> tuple[pd.Series, pd.Series]:
    def design(decay: float) -> np.ndarray:
        sums = [np.convolve(r2, decay**LAGS * LAGS**k, "valid") for k in range(terms)]
        return np.column_stack([np.ones(len(sums[0])), *sums])

    y = target.iloc[DEPTH:-HORIZON].to_numpy()
    best = min(np.arange(100, 201) / 200, key=lambda d: np.linalg.lstsq(design(d)[:-HORIZON], y)[1])
    x = design(best)
    fit = sm.OLS(y, x[:-HORIZON]).fit(cov_type="HAC", cov_kwds={"maxlags": 2 * (HORIZON - 1)})
    return pd.Series(x @ fit.params, r2.index[DEPTH:]), pd.Series(fit.bse)


def study(symbol: str, prices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    returns = np.log(prices["close"]).diff().dropna()
    r2 = (returns - returns.mean()) ** 2
    target = r2.rolling(HORIZON).mean().shift(-HORIZON)
    variances = {f"std_{n}": r2.rolling(n).mean() for n in (10, 20, 40, 80, 120)}
    variances["ewma"] = lag_sum(r2, 0.94**LAGS / (0.94**LAGS).sum())
    errors, tests = {}, {"returns": acorr_ljungbox(r2, [6, 12])}
    tests["returns"]["jarque_bera"] = stats.jarque_bera(returns).statistic
    for dist in ("normal", "ged"):
        fit = arch_model(100 * returns, dist=dist, rescale=False).fit(disp="off")
        variances[f"garch_{dist}"] = (
            fit.forecast(horizon=HORIZON, start=0).variance.mean(axis=1) / 1e4
        )
        errors[dist], tests[dist] = fit.std_err, acorr_ljungbox(fit.std_resid, [6, 12])
    for name, terms in (("rls", 1), ("grls", 3)):
        variances[name], errors[name] = least_squares(r2, target, terms)

    forecast = np.sqrt(252 * pd.DataFrame(variances).iloc[DEPTH:].clip(lower=1e-9))
    realized = np.sqrt(252 * target.iloc[DEPTH:])
    error, ratio = forecast.sub(realized, axis=0), forecast.rdiv(realized, axis=0)
    losses = {
        "mae": error.abs().mean(),
        "rmse": (error**2).mean() ** 0.5,
        "hmae": (1 - ratio).abs().mean(),
        "hrmse": ((1 - ratio) ** 2).mean() ** 0.5,
        "qlike": (ratio**2 - np.log(ratio**2) - 1).mean(),
    }
    tables = {
        "prices": prices.reset_index(),
        "forecasts": forecast.melt(var_name="model", ignore_index=False).reset_index(),
        "accuracy": pd.DataFrame(losses).rename_axis("model").reset_index(),
        "errors": pd.concat(errors).rename("std_error").reset_index().astype({"level_1": str}),
        "tests": pd.concat(tests).reset_index(),
    }
    return {name: table.assign(symbol=symbol) for name, table in tables.items()}


with duckdb.connect(sys.argv[2]) as db:
    for path in sorted(Path(sys.argv[1]).glob("*.csv")):
        prices = pd.read_csv(path, index_col="date", parse_dates=True)
        for name, table in study(path.stem, prices).items():
            db.register("new_rows", table)
            db.execute(f"create table if not exists {name} as from new_rows limit 0")
            db.execute(f"insert into {name} from new_rows")
