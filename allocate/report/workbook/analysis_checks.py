"""The live formulas of an analysis: each stack by worst case and by RSS."""

from allocate.report.design_context import verdict_on
from allocate.report.workbook.cell_references import Sheet, span
from allocate.report.workbook.formula_terms import Term, call, choose, magnitudes, term
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.stack_rows import StackRows, Working, in_sigmas
from allocate.results.analysis import Analysis


def analysis_checks(result: Analysis, inputs: Inputs) -> list[Sheet]:
    """Each stack of the current tolerances by worst case and by RSS."""
    working = Working.blank(
        *(f"Verdict by {result.model}, as written", "Mean", "To the nearer limit"),
        *("Worst case ±", "By worst case", "RSS ±", "By RSS", "z by RSS"),
    )
    for name, figures in result.requirements.items():
        rows = StackRows(working, inputs, name)
        check = rows.check
        check.put(working.checks.columns[1], verdict_on(result, name).word)
        mean = check.put(
            "Mean",
            rows.mean(
                lambda part: inputs.dimensions[part]["Nominal"].needed(),
                sloped=bool(figures.models),
            ),
        )
        distance = check.put("To the nearer limit", rows.if_limited(rows.to_nearer_limit(mean)))
        if figures.models:
            _by_models(rows, distance, check.put("Half widths, in σ", result.sigmas))
    return working.sheets()


def _by_models(rows: StackRows, distance: Term, sigmas: Term) -> None:
    check, title, pairs = rows.check, "(a t)², or 2 ρ (a t)(a t)", []
    for name, row in rows.parts.items():
        signed = row.put("a t", row["a"] * rows.inputs.dimensions[name]["Tolerance"].needed())
        row.put(title, signed * signed)
    for (first, second), rho in rows.inputs.correlations.items():
        if first in rows.parts and second in rows.parts:
            pairs.append(row := rows.add(f"{first} with {second}"))
            row.put(title, term(2) * rho * rows.parts[first]["a t"] * rows.parts[second]["a t"])
    squares = call("SUM", rows.column(title), *([span(pairs, title)] if pairs else []))
    sigma = check.put("σ by RSS", call("SQRT", call("MAX", squares, 0)) / 3)
    worst = check.put("Worst case ±", magnitudes(rows.column("a t")))
    half, slack = check.put("RSS ±", sigmas * sigma), rows.slack(rows.if_limited(distance, 0))
    check.put("z by RSS", rows.if_limited(in_sigmas(distance, sigma)))
    fits = "pass" if rows.expression.linear else "its tangent fits"
    for column, width in (("By worst case", worst), ("By RSS", half)):
        check.put(column, rows.if_limited(choose(width - distance <= slack, fits, "FAIL")))
