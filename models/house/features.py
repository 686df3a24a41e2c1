"""What the house regression knows on each day. No feature has a unit, and none looks ahead.

Returns are taken less their drift. The scale S is the mean absolute return, with a half-life of 250
days. A number in a feature's name is a half-life. A feature whose input is missing is zero.
"""

from dataclasses import replace

import numpy as np

from volhouse.models.daily.drift import drift
from volhouse.models.history import History, dates_of
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory

from .day_sizes import day_sizes
from .seasons import Calendar, Recurrence

INPUTS = ("open", "high", "low", "close", "volume", "realized_variance", "is_rate")
DRIVER = "driver:"  # and the symbol: the name of a driver's closes among a history's extras
_DRIVER_HALF_LIVES = (2, 10, 250)
DRIVER_FEATURES = tuple(f"driver_{half_life}" for half_life in _DRIVER_HALF_LIVES)
MARKET_FEATURES = ("market_5", "market_30")  # extras of a history, on request
_TWELVE_QUARTERS = range(1, 13)


class Features:
    """`traits` say what kind of series it is on each day. Each shifts the prior's coefficients."""

    def __init__(self, history: History, days_per_year: int, memory: Memory) -> None:
        self.day_numbers = memory.day_numbers(history.returns)
        is_unchanged = (history.returns == 0).astype(float)
        history = replace(history, returns=history.returns - drift(history.returns, memory))
        returns, moves = history.returns, np.abs(history.returns)
        sizes, measured_share = day_sizes(history, memory)
        unknown = np.full(history.returns.shape, np.nan)
        self.returns = returns
        self.scale = memory.mean(moves, 250)
        self.scale[self.scale <= 0] = np.nan  # until the price has moved
        # A false jump must not weigh on this for years.
        capped = np.fmin(moves, 15 * self.scale)
        self.long_run_variance = memory.mean(capped**2, 5000)
        expected_size = memory.day_before(0.8 * memory.mean(sizes, 16) + 0.2 * self.scale)

        is_early = self.day_numbers < 20
        relative_sizes = np.where(is_early, np.nan, np.maximum(moves, sizes) / expected_size)
        size_surprises = _size_surprises(relative_sizes, memory)
        volume_changes = _volume_changes(
            unknown if history.volume is None else history.volume, memory
        )
        volume_surprises = np.nan_to_num(np.clip(volume_changes, -1.5, 1.5))
        self._calendar = Calendar(dates_of(history), days_per_year)
        self._past_sizes = Recurrence(self._calendar, size_surprises, memory)
        self._past_volumes = Recurrence(self._calendar, volume_surprises, memory)

        levels = self._levels(moves, sizes, memory)
        relative_moves = np.minimum(moves / expected_size, 15)
        fat_tails = np.log(0.1 + memory.mean(relative_moves**2, 1000) / 2)
        market = {name: history.extras.get(name, unknown) for name in MARKET_FEATURES}
        self.traits = {
            "all": np.ones(history.returns.shape),
            "closes_only": 1 - measured_share,
            "thin": _thinness(volume_changes, memory),
            "rate": np.nan_to_num(history.extras.get("is_rate", unknown)),
            "with_market": np.isfinite(market[MARKET_FEATURES[0]]).astype(float),
        }
        self._of_all_horizons = {
            "constant": np.ones(history.returns.shape),
            **levels,
            "fat_tails": fat_tails,
            # Where large moves are common, a wild week says less about the next.
            "fat_tails_by_size": fat_tails * np.clip(levels["size_8"], -2, 2),
            **self._jumps(moves, memory),
            "unchanged_8": memory.mean(is_unchanged, 8),
            "unchanged_60": memory.mean(is_unchanged, 60),
            "youth": 1 / np.sqrt(1 + self.day_numbers / 100),
            "rate_level": _rate_level(history, memory) * self.traits["rate"],
            **self._trends(sizes, expected_size, memory),
            "volume_1": memory.mean(volume_surprises, 1),
            "volume_8": memory.mean(volume_surprises, 8),
            "weekday": _log_size(self._calendar.weekday_means(size_surprises, is_early, memory)),
            "season_just_ended": self._season_just_ended(),
            **_drivers(history, levels["size_8"], memory),
            **market,
        }

    def of(self, horizon: int) -> tuple[tuple[str, ...], Array]:
        """The features' names, and a matrix with a row a day."""
        columns = self._of_all_horizons | self._seasons(horizon)
        matrix = np.array(list(columns.values()))
        matrix[np.isnan(matrix)] = 0
        return tuple(columns), np.moveaxis(matrix, 0, -1)

    def _levels(self, moves: Array, sizes: Array, memory: Memory) -> dict[str, Array]:
        """Recent and distant variance against S², in logs."""
        levels = {}
        for name, values, half_lives in (
            ("move", moves, (8, 32, 1500)),
            ("size", sizes, (0.5, 2, 8, 32, 128)),
        ):
            for half_life in half_lives:
                relative = memory.mean(values, half_life) / self.scale
                levels[f"{name}_{half_life}"] = log_level(relative)
        return levels | {"size_8_squared": np.clip(levels["size_8"], -2, 2) ** 2}

    def _jumps(self, moves: Array, memory: Memory) -> dict[str, Array]:
        """Mean squares against S², which count the jumps that mean sizes make little of."""
        squares = np.fmin(moves, 25 * self.scale) ** 2
        usual = 2 * self.scale**2
        return {
            "square_today": np.log1p(squares / usual / 2),
            "square_32": np.log(0.1 + memory.mean(squares, 32) / usual),
            "square_250": np.log(memory.mean(squares, 250) / usual),
            "long_run": np.clip(np.log(self.long_run_variance / usual), -1.5, 1.5),
        }

    def _trends(self, sizes: Array, expected_size: Array, memory: Memory) -> dict[str, Array]:
        """Falls raise the volatility of stocks, and rises that of some commodities. `own_trend`
        follows what trends have done to this symbol's so far.
        """
        trends, usual_move = {}, memory.mean(np.abs(self.returns), 16) + 0.1 * self.scale
        for half_life in (3, 20, 100):
            trend = memory.mean(self.returns, half_life) * np.sqrt(half_life / 3) / usual_move
            trends[f"trend_{half_life}"] = np.clip(trend, -3, 3)
        last_moves = memory.day_before(memory.mean(np.clip(self.returns / expected_size, -4, 4), 2))
        relative_sizes = np.minimum(sizes / expected_size, 4)
        surprises = relative_sizes - memory.mean(relative_sizes, 500)
        effect = np.clip(10 * memory.mean(last_moves * surprises, 1000), -2, 2)
        return trends | {"own_trend": effect * trends["trend_3"]}

    def _seasons(self, horizon: int) -> dict[str, Array]:
        window = (self._calendar.next_days, self._calendar.ahead(horizon))
        sizes, volumes = self._past_sizes, self._past_volumes
        return {
            "season_quarters": _log_size(sizes.mean(*window, (1, 2, 3), slack=3)),
            "season_years": _log_size(sizes.mean(*window, (4, 8, 12), slack=3)),
            "season_exact": _log_size(sizes.mean(*window, (1, 2, 3, 4, 8, 12), slack=0)),
            "season_all": _log_size(sizes.mean(*window, _TWELVE_QUARTERS, slack=1)),
            "season_volume_years": volumes.mean(*window, (4, 8, 12), slack=1),
            "season_volume_all": volumes.mean(*window, _TWELVE_QUARTERS, slack=1),
        }

    def _season_just_ended(self) -> Array:
        """How wild the last fortnight was in earlier quarters. If very, its moves say less now."""
        today = self._calendar.days
        return _log_size(self._past_sizes.mean(today - 13, today, (1, 2, 3, 4, 8, 12), slack=0))


def log_level(relative: Array) -> Array:
    """A volatility over the usual one, as a log variance. The floor is for stale prices."""
    return np.asarray(2 * np.log(0.1 + 0.9 * relative))


def _thinness(volume_changes: Array, memory: Memory) -> Array:
    """How unevenly it trades: -0.4 for a large stock, 1 for a thin one, and 0 without volume."""
    changes = np.abs(np.clip(volume_changes, -3, 3))
    return np.nan_to_num(np.clip(3 * (memory.mean(changes, 250) - 0.4), -1, 1))


def _rate_level(history: History, memory: Memory) -> Array:
    """A rate against its level of the last year, in logs. Near zero, a rate has little room."""
    levels = np.fmax(history.extras.get("close", np.zeros(history.returns.shape)), 0) + 0.25
    return np.asarray(np.clip(np.log(levels / memory.mean(levels, 250)), -2, 2))


def _size_surprises(relative_sizes: Array, memory: Memory) -> Array:
    """By how much each day's variance was more than expected, from -1 up."""
    squares = np.minimum(relative_sizes**2, 100)
    return squares / memory.mean(squares, 500) - 1


def _log_size(mean_surprises: Array) -> Array:
    return np.log1p(np.maximum(mean_surprises, -0.95))


def _volume_changes(volume: Array, memory: Memory) -> Array:
    """Each day's volume against that of the last weeks, in logs. NaN without any."""
    logs = np.log(np.where(volume > 0, volume, np.nan))
    return logs - memory.day_before(memory.mean(logs, 20))


def _drivers(history: History, own_level: Array, memory: Memory) -> dict[str, Array]:
    """How far the drivers stand above their own means, in logs.

    Each counts by its correlation with the symbol's volatility so far, in full from 0.4 on. So an
    unrelated driver fades out, and one that falls when volatility rises is turned over.
    """
    weights = np.zeros(own_level.shape)
    totals = np.zeros((len(_DRIVER_HALF_LIVES), *weights.shape))
    for name in sorted(name for name in history.extras if name.startswith(DRIVER)):
        logs = np.log(np.where(history.extras[name] > 0, history.extras[name], np.nan))
        excess = np.array([2 * (logs - memory.mean(logs, k)) for k in _DRIVER_HALF_LIVES])
        slow, own = excess[-1], np.where(np.isnan(logs), np.nan, own_level)
        correlation = memory.mean(slow * own, 500) / np.sqrt(
            memory.mean(slow**2, 500) * memory.mean(own**2, 500)
        )
        weight = np.where(np.isnan(logs), 0, np.nan_to_num(np.clip(correlation / 0.4, -1, 1)))
        totals += weight * np.nan_to_num(np.clip(excess, -3, 3))
        weights += np.abs(weight)
    return dict(zip(DRIVER_FEATURES, totals / np.maximum(weights, 1), strict=True))
