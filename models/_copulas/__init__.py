"""Gaussian, Student t, Gumbel, Clayton and Joe-Clayton copulas, static and dynamic."""
