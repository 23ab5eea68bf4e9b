"""Results for people: the terminal, pages, workbooks and plots."""
