"""Asymptotic MK (Messer and Petrov 2013): α(x), extrapolated to x = 1."""
