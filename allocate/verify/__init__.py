"""The verdict on a design, and what to say about it."""
