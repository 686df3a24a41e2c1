"""Markets and their hours. Imports pandas."""

from .._markets import find_market
