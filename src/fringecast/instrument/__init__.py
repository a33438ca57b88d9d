"""Arrays, their baselines, feeds and noise."""
