"""The decorators that compile a function with numba and keep the machine code on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp"}


def _cache_folder() -> str:
    """A folder named after all kernel sources.

    numba notices a change in a function's own file only, not in the kernels that it calls.
    """
    package = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text))
    root = Path(_config.CACHE_DIR or package / "__pycache__")
    return str(root / f"kernels-{digest.hexdigest()[:12]}")


_config: Any = numba.config
_CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives infinity, as in NumPy.

    A kernel is inlined into its callers. Left as a call, it would run as one copy just after
    compiling and as another from the cache, and the two may round differently.
    """
    compiler = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath=_FAST_MATH, forceinline=True
    )
    others, _config.CACHE_DIR = _config.CACHE_DIR, _CACHE
    try:
        return cast(Function, compiler(function))
    finally:
        _config.CACHE_DIR = others


def inlined(function: Function) -> Function:
    """Paste the function into each calling kernel, which stays cacheable if it passes a kernel."""
    return cast(Function, numba.njit(inline="always")(function))
