"""Digests of a job's data, by which stored results are known to be current."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from volhouse.models.history import History, dates_of

Bits = NDArray[np.uint64]
_LENGTH = 24
_START_LENGTH = 12


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()

    def feed(part: object) -> None:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        elif dataclasses.is_dataclass(part):
            feed(vars(part))
        elif isinstance(part, Mapping):
            feed(list(part.items()))
        elif isinstance(part, list | tuple):
            for item in part:
                feed(item)
        else:
            digest.update(f"{part!r},".encode())

    feed(value)
    return digest.hexdigest()[:_LENGTH]


class RunningFingerprint:
    """The fingerprints of a history's first days, together with inputs that have no dates.

    Each is a digest of those inputs, followed by the sum of a digest of each day. So the next day's
    follows from the last one and that day alone.
    """

    def __init__(self, inputs: object, history: History) -> None:
        self._start = fingerprint((inputs, list(_columns(history))))[:_START_LENGTH]
        self._sums = np.append(np.uint64(0), _day_digests(history)).cumsum()

    def of_first(self, n_days: int) -> str:
        return f"{self._start}{self._sums.item(n_days):016x}"


def extended_fingerprints(earlier: Sequence[str], new_days: History) -> list[str]:
    """Running fingerprints after more days. `new_days` has a row for each of the earlier ones."""
    sums = np.array([int(text[_START_LENGTH:], 16) for text in earlier], np.uint64)
    sums += _day_digests(new_days).sum(axis=1)
    return [
        f"{text[:_START_LENGTH]}{total:016x}"
        for text, total in zip(earlier, sums.tolist(), strict=True)
    ]


def bits_of(values: NDArray[np.generic]) -> Bits:
    return np.asarray(values, float).view(np.uint64)


def mixed(bits: Bits) -> Bits:
    """Spread a change in any bit over all of them. The arithmetic wraps around."""
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return bits ^ (bits >> np.uint64(29))


def _columns(history: History) -> dict[str, NDArray[np.generic]]:
    columns = {
        "dates": dates_of(history).view(np.int64),
        "returns": history.returns,
        "volume": history.volume,
        "realized_variance": history.realized_variance,
        **history.extras,
    }
    return {name: values for name, values in columns.items() if values is not None}


def _day_digests(history: History) -> Bits:
    digests = np.zeros(history.returns.shape, np.uint64)
    for values in _columns(history).values():
        digests = mixed(digests + bits_of(values))
    return mixed(digests)
