"""Results as matplotlib figures, one module a picture. `plotting.plot` is the way in."""
