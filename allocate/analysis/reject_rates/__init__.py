"""Real reject rates: parts in their own distributions, on the true expression."""
