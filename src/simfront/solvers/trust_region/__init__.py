"""Trust-region solvers, for continuous variables."""
