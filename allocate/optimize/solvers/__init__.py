"""The solvers of a mixed-integer linear program, and the clock that stops them."""
