"""What measurements say: the capability of processes, and the factor on RSS."""
