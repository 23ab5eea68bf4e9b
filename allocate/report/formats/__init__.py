"""The report formats that are text: the page, Markdown and CSV."""
