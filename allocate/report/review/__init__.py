"""A result laid out for a design review, before it has a format.

The verdicts, sentences and tables are those of `views`, so a file cannot contradict the terminal.
"""
