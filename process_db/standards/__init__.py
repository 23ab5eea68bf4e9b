"""The tolerances that the standards give for a size."""
