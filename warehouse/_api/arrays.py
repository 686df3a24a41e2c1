"""Results as arrays, on their way in and out of the store. Imports NumPy and Arrow."""

from .._grids import Grid, grids
from .._rows import Rows, n_rows
