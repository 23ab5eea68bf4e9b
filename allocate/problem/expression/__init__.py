"""A stack as an expression: its text, its value and its derivatives."""
