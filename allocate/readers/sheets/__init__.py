"""Stack sheets, read as docs/spreadsheets.md describes.

`stack_sheet` takes one table through the steps, and `stack_workbook` joins the tables into a
Problem. Every cell ends as used, as plainly harmless, or as the cause of a warning or a refusal.

1. Where things are: `page_layout`, `header_meanings`.
2. What each column is, by its header and its cells: `columns`, `directions`, `deviation_columns`.
3. What each row is: `rows`, `lower_tables`, `labels`, `requirement_callouts`.
4. The dimensions: `cell_lengths`, `sizes`, `dimension_keys`, `shared_parts`.
5. The checks on the reading: `unread_columns`, `totals`, `limit_checks`.
"""
