"""One allocation, from a Problem to a verified result."""
