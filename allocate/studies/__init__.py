"""Questions that take several allocations: comparisons, trade-offs and batches."""
