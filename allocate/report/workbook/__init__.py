"""The workbook: the report as written, the design as inputs, and live formulas that check it.

`inputs` lays out the design, `checks` and `chain` add the formulas, and `book` makes the file.
`allocate.readers.saved_workbook` reads it back.
"""
