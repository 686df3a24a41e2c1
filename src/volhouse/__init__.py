"""volhouse: a volatility warehouse."""

__version__ = "0.1.0"
