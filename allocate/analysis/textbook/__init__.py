"""Today's drawing by the stack models of the sources, forward and in reverse."""
