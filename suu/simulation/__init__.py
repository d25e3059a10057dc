"""Running policies: the two engines, Monte Carlo estimates, and stepping through real work."""
