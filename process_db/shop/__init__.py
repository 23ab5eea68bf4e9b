"""A shop's own process tables, as CSV or XLSX files."""
