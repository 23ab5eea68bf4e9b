"""The live formulas of an analysis: each stack by worst case and by RSS."""

from dataclasses import replace

from allocate.report.design_context import verdict_on
from allocate.report.workbook.cell_references import Sheet, span
from allocate.report.workbook.edit_watch import watch
from allocate.report.workbook.element_checks import allow_for_bonus, allow_for_shim, checked_cases
from allocate.report.workbook.formula_terms import Term, call, choose, magnitudes, term
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.stack_rows import StackRows, Working, in_sigmas
from allocate.results.analysis import Analysis

_AGAIN = "analyze again"


def analysis_checks(result: Analysis, inputs: Inputs) -> list[Sheet]:
    """Each stack of the current tolerances by worst case and by RSS."""
    working = Working.blank(
        *(f"Verdict by {result.model}", "Mean", "To the nearer limit"),
        *("Worst case ±", "By worst case", "RSS ±", "By RSS", "z by RSS"),
    )
    edits = watch(inputs.sheets, followed=("ρ",))
    for name, requirement in result.requirements.items():
        for figures in checked_cases(requirement):
            rows = StackRows(working, inputs, name, figures._stack)
            alone = replace(result, requirements={name: figures})
            verdict = choose(edits.any, _AGAIN, verdict_on(alone, name).word)
            rows.check.put(working.checks.columns[1], verdict)
            if series := figures._stack.series:
                allow_for_shim(rows, series.number)
            distance = _distance(rows, sloped=bool(figures.models))
            if figures.models:
                sigmas = rows.check.put("Half widths, in σ", result.sigmas)
                _by_models(rows, distance, sigmas, edits.unfollowed)
    return [*working.sheets(), edits.sheet]


def _distance(rows: StackRows, sloped: bool) -> Term:
    """From the mean to the nearer limit."""
    mean = rows.mean(lambda name: rows.inputs.dimensions[name]["Nominal"].needed(), sloped=sloped)
    distance = rows.to_nearer_limit(rows.check.put("Mean", mean))
    return rows.check.put("To the nearer limit", rows.if_limited(distance))


def _by_models(rows: StackRows, distance: Term, sigmas: Term, edited: Term) -> None:
    check, title, pairs = rows.check, "(a t)², or 2 ρ (a t)(a t)", []
    for name, row in rows.parts.items():
        own = row["a"] * rows.inputs.dimensions[name]["Tolerance"].needed()
        signed = row.put("a t", 0 if rows.inputs.assembly.parts[name].selection else own)
        row.put(title, signed * signed)
    for (first, second), rho in rows.inputs.correlations.items():
        if first in rows.parts and second in rows.parts:
            pairs.append(row := rows.add(f"{first} with {second}"))
            row.put(title, term(2) * rho * rows.parts[first]["a t"] * rows.parts[second]["a t"])
    squares = call("SUM", rows.column(title), *([span(pairs, title)] if pairs else []))
    sigma = check.put("σ by RSS", call("SQRT", call("MAX", squares, 0)) / 3)
    allow_for_bonus(rows, lambda name: rows.parts[name]["a t"])
    worst = magnitudes(rows.column("a t"))
    check.put("Worst case ±", worst - call("SUM", *rows.beyond) / 2 if rows.beyond else worst)
    half, slack = check.put("RSS ±", sigmas * sigma), rows.slack(rows.if_limited(distance, 0))
    check.put("z by RSS", rows.if_limited(in_sigmas(distance, sigma)))
    fits = term("pass" if rows.expression.linear else "its tangent fits")
    excess = {
        "By worst case": worst - rows.to_nearer_limit(check["Mean"]),
        "By RSS": half - distance,
    }
    fits = choose(call("OR", edited, *filter(None, [rows.changed()])), _AGAIN, fits)
    for column, over in excess.items():
        check.put(column, rows.if_limited(choose(over <= slack, fits, "FAIL")))
