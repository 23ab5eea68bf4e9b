"""The problem as the engineer states it, and the assembly that it describes."""
