"""Stack sheets, read as docs/spreadsheets.md describes.

Each sheet goes through `columns` (what each holds), `rows` (which are dimensions), `labels`
(the cells above the header), `pairs` and `sizes` (the tolerances) and `entries` (the rest of a
row). `stack` takes one sheet through those steps, and `book` joins the sheets into a Problem.
"""
