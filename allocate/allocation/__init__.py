"""From σ to tolerances: the four methods, and then the drawing."""
