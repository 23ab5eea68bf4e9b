"""The search where every option has one σ: prices give a bound, and sweeps close the gap."""
