"""Results as matplotlib figures, one module a picture. `plot.plot` is the way in."""
