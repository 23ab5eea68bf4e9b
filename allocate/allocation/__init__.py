"""From σ to tolerances: the four methods, shared dimensions and drawing rounding."""
