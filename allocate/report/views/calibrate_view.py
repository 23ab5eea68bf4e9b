"""A calibration: the line to put in a problem file, and the fit behind it."""

import math
from typing import TYPE_CHECKING

from allocate.report.document import Document, Heading, Paragraph, Table, section
from process_db.common.number_format import number_text

if TYPE_CHECKING:
    from process_db.measurements.calibration import CalibrationStudy


def view(study: "CalibrationStudy") -> Document:
    """The calibration first, rounded up so that it stays a bound."""
    b0, b1 = (math.ceil(round(1e4 * b, 6)) / 1e4 for b in study.calibration.values())
    percent, factors = f"{100 * study.confidence:g}%", study.factors
    rows = []
    for factor in factors:
        measured = [assembly.factor for assembly in study.assemblies if assembly.n == factor.n]
        figures = (max(measured), factor.fitted, factor.confidence_bound, 10**b0 * factor.n**b1)
        rows.append([str(factor.n), str(len(measured)), *map(number_text, figures)])
    columns = ["n", "Assemblies", "Highest", "Fitted", f"{percent} bound on fit", "Calibration"]
    return [
        Heading("Put this under [goal], for `allocate analyze --model calibrated`:"),
        Paragraph(f"calibration = {{ b0 = {b0:.4f}, b1 = {b1:.4f} }}"),
        Paragraph(
            f"It is the fitted line, raised until a new assembly lies below it with {percent} "
            f"confidence. It holds for stacks of {factors[0].n} to {factors[-1].n} dimensions."
        ),
        Heading("The factor on RSS, 10^b0 n^b1"),
        Table(columns, rows, "rrrrrr"),
        Paragraph(
            f"The fit to {len(study.assemblies):,} assemblies is b0 = {study.b0:z.4f} ± "
            f"{study.b0_error:.4f} and b1 = {study.b1:z.4f} ± {study.b1_error:.4f} (standard "
            f"errors). With b0 = {study.b0_confidence:z.4f} the line covers the bound on the fit."
        ),
        *section("Notes", study.notes),
    ]
