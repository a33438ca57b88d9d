"""Monte Carlo validation, which shares no covariance code with the engine."""
