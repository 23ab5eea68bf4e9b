"""Write gearbox_shaft.xlsx: a stack sheet with a title block and totals, and with no processes.

    python examples/make_gearbox_shaft.py

The gearbox is invented for this example.
"""

import datetime
import math
from pathlib import Path

import xlsxwriter

PARTS = [  # name, drawing, direction, nominal, upper and lower deviation
    ("Housing depth", "GB-101", "+", 96.0, 0.1, -0.1),
    ("Cover spigot", "GB-102", "-", 6.0, 0.05, -0.05),
    ("Front bush flange", "GB-110", "-", 3.0, 0.0, -0.06),
    ("Shaft shoulder", "GB-120", "-", 44.0, 0.1, -0.1),
    ("Gear hub", "GB-130", "-", 28.0, 0.05, -0.05),
    ("Spacer", "GB-140", "-", 11.7, 0.05, -0.05),
    ("Rear bush flange", "GB-111", "-", 3.0, 0.0, -0.06),
]
TITLES = ["No.", "Part", "Drawing", "Direction", "Nominal", "Upper dev", "Lower dev"]
FIRST = 9
LAST = FIRST + len(PARTS) - 1
DATE = datetime.datetime(2026, 3, 2)


def write_title_block(book, sheet) -> None:
    bold, left = book.add_format({"bold": True}), book.add_format({"align": "left"})
    banner = {"bold": True, "font_size": 14, "font_color": "white", "bg_color": "#1F3864"}
    sheet.merge_range("A1:J1", "Gearbox output shaft: end float", book.add_format(banner))
    for row, (label, value, other, its_value) in enumerate(
        [
            ("Assembly drawing", "GB-100", "Revision", "B"),
            ("Units", "mm", "Date", DATE.date().isoformat()),
            ("Requirement name", "End float", "Status", "For review"),
            ("Required min", 0.15, "Required max", 0.55),
        ],
        start=3,
    ):
        for column, text in zip("BCEG", (label, value, other, its_value), strict=True):
            sheet.write(f"{column}{row}", text, bold if column in "BE" else left)


def write_stack(book, sheet) -> None:
    """The rows and the totals. Each formula is saved with its value, as a spreadsheet does."""
    header = book.add_format({"bold": True, "bg_color": "#D9E1F2", "border": 1, "align": "center"})
    text, centred = (book.add_format({"border": 1, "align": side}) for side in ("left", "center"))
    size, deviation, share = (
        book.add_format({"border": 1, "num_format": code})
        for code in ("0.00", "+0.00;-0.00;0", "0%")
    )
    sheet.write_row(f"A{FIRST - 1}", [*TITLES, "Signed mean", "± Tol", "Share"], header)
    means = [float(f"{way}1") * (n + (up + down) / 2) for _, _, way, n, up, down in PARTS]
    halves = [(up - down) / 2 for *_, up, down in PARTS]
    mean, worst, rss = round(sum(means), 9), round(sum(halves), 9), math.hypot(*halves)
    styles = (centred, text, text, centred, size, deviation, deviation)
    for place, part in enumerate(PARTS):
        row = FIRST + place
        for column, (value, style) in enumerate(zip((place + 1, *part), styles, strict=True)):
            sheet.write(row - 1, column, value, style)
        signed = f'=IF(D{row}="+",1,-1)*(E{row}+(F{row}+G{row})/2)'
        sheet.write_formula(f"H{row}", signed, size, means[place])
        sheet.write_formula(f"I{row}", f"=(F{row}-G{row})/2", size, halves[place])
        squared = f"=I{row}^2/SUMSQ(I${FIRST}:I${LAST})"
        sheet.write_formula(f"J{row}", squared, share, (halves[place] / rss) ** 2)
    total, row = book.add_format({"bold": True, "num_format": "0.000"}), LAST + 2
    totals = [
        ("Mean end float", f"=SUM(H{FIRST}:H{LAST})", mean),
        ("Worst case ±", f"=SUM(I{FIRST}:I{LAST})", worst),
        ("RSS ±", f"=SQRT(SUMSQ(I{FIRST}:I{LAST}))", rss),
        ("Worst case min", f"=E{row}-E{row + 1}", round(mean - worst, 9)),
        ("Worst case max", f"=E{row}+E{row + 1}", round(mean + worst, 9)),
    ]
    for place, (label, formula, value) in enumerate(totals):
        sheet.write(f"B{row + place}", label, total)
        sheet.write_formula(f"E{row + place}", formula, total, value)
    sheet.write(f"B{row + len(totals) + 1}", "Note: the shaft can bind with these tolerances.")
    for columns, width in (("A:A", 5), ("B:B", 20), ("C:J", 12)):
        sheet.set_column(columns, width)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)


def main() -> None:
    with xlsxwriter.Workbook(Path(__file__).with_name("gearbox_shaft.xlsx")) as book:
        book.set_properties({"created": DATE})
        sheet = book.add_worksheet("End float")
        write_title_block(book, sheet)
        write_stack(book, sheet)
        revisions = book.add_worksheet("Revisions")
        revisions.write_row("A1", ["Rev", "Date", "Change"], book.add_format({"bold": True}))
        revisions.write_row("A2", ["A", "2026-01-19", "First issue"])
        revisions.write_row("A3", ["B", "2026-03-02", "Spacer added behind the gear"])
        revisions.set_column("B:C", 28)


if __name__ == "__main__":
    main()
