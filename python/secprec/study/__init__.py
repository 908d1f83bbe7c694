"""Monte Carlo sweeps and their figures."""
