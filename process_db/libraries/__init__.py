"""The built-in processes: Drake's table, and those given by the grades of the standards."""
