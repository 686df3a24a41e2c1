"""Gaussian, Student t, Gumbel and Clayton copulas, static and with Patton's dynamics."""
