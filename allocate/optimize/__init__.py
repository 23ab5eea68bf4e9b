"""Which σ for each dimension: the integer program and the search for its optimum."""
