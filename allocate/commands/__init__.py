"""What each command does, from a Problem to a result."""
