"""Stack sheets, read as docs/spreadsheets.md describes.

`stack_sheet` takes one table through the steps, and `stack_workbook` joins the tables into a
Problem. Every cell ends as used, as plainly harmless, or as the cause of a warning or a refusal.

1. Where things are: `sheet_choice`, `page_layout`, `turned_table`, `side_panel`, `folded_rows`.
2. What each column is, by its header and its cells: `header_meanings`, `columns`, `directions`,
   `paired_columns`, `deviation_columns`, `element_columns`.
3. What each row is: `rows`, `closing_rows`, `other_tables`, `labels`, `requirement_rows`.
4. The dimensions: `sizes`, `dimension_keys`, `element_rows`, `thermal_keys`, `shared_parts`.
5. The checks on the reading: `unread_columns`, `remarks`, `totals`, `limit_checks`.

The words that are known are in `languages`, `vocabulary` and `cell_words`.
"""
