"""The live formulas: a design by its method and static RSS, an analysis by worst case and RSS.

They restate `analysis.checking.verify` and `analysis.textbook.formulas` for a spreadsheet, under
whichever method its Settings sheet names.
"""

from allocate.problem.goal import DEFAULT_Z
from allocate.report.design_context import verdict_on
from allocate.report.document import mark
from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.formula_terms import Term, call, choose, magnitudes, term
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.stack_rows import StackRows, Working, in_sigmas, marked
from allocate.results.allocation import Allocation, VerifiedRequirement
from allocate.results.analysis import Analysis

_AT_MEANS = " (static)"


def design_checks(design: Allocation, inputs: Inputs) -> list[Sheet]:
    """The verdict of every requirement, and the working behind it."""
    working = Working.blank(
        *("Verdict", "Drawn tolerances fit", "Mean", "Room", "Needs", "z", "Goal"),
        *("Static z", "Static goal"),
    )
    for row in inputs.dimensions.values():
        _part(row, inputs)
    for name, figures in design.requirements.items():
        rows = StackRows(working, inputs, name)
        slack = _by_method(rows)
        _by_static_rss(rows, slack)
        _drawn(rows, slack)
        rows.check.put("Verdict", _verdict(rows, figures))
    return working.sheets()


def _part(row: Row, inputs: Inputs) -> None:
    """How a dimension enters the sums."""
    worst_case = inputs.settings["method"].equals("worst-case")
    variable = row["Kind"].equals("variable")
    at_worst = call("OR", worst_case, inputs.settings["fixed_parts"].equals("worst-case"))
    held = row.put("Held at its worst", call("AND", call("NOT", variable), at_worst))
    filling = row["Tolerance"].needed() / (row["Cp"].otherwise(1) * 3)
    own = row["Measured σ"].otherwise(choose(variable, row["Process σ"].needed(), filling))
    sigma = row.put("σ used", choose(held, 0, own))
    nominal = row["Nominal"].needed()
    mean = row.put("Mean used", choose(held, nominal, row["Measured mean"].otherwise(nominal)))
    row.put("Size for the method", choose(worst_case, nominal, mean))
    z = (row["Tolerance"] - call("ABS", mean - row["Nominal"])) / sigma
    row.put("Part z", choose(call("OR", sigma.equals(0), row["Tolerance"].is_blank()), "", z))


def _held(rows: StackRows, suffix: str) -> Term:
    """What the parts that are held at their worst take of the room."""
    title = f"Held: |a| t{suffix}"
    for name, row in rows.parts.items():
        part = rows.inputs.dimensions[name]
        taken = call("ABS", row[f"a{suffix}"]) * part["Tolerance"].needed()
        row.put(title, choose(part["Held at its worst"], taken, 0))
    return rows.check.put(f"Fixed parts take{suffix}", call("SUM", rows.column(title)))


def _stacked(rows: StackRows, title: str) -> Term:
    """A column added up as the method adds."""
    terms = rows.column(title)
    worst_case = rows.inputs.settings["method"].equals("worst-case")
    return choose(worst_case, call("SUM", terms), call("SQRT", call("SUMSQ", terms)))


def _by_method(rows: StackRows) -> Term:
    """Room against need. Gives the slack for rounding."""
    check, settings = rows.check, rows.inputs.settings
    drss = settings["method"].equals("drss")
    mean = check.put("Mean", rows.mean("Size for the method"))
    room = check.put("Room", rows.to_nearer_limit(mean) - _held(rows, ""))
    title = "|a| σ, inflated under drss"
    for name, row in rows.parts.items():
        part = rows.inputs.dimensions[name]
        inflation = choose(drss, part["Inflation"].otherwise(settings["inflation"].needed()), 1)
        row.put(title, call("ABS", row["a"]) * part["σ used"] * inflation)
    spread = check.put("Stacked σ", _stacked(rows, title))
    own = rows.inputs.requirements[rows.name]["Own z"]
    z = check.put("Short-term goal", own.otherwise(settings["z"].otherwise(DEFAULT_Z)))
    goal = check.put("Goal", z - choose(drss, settings["shift"].needed(), 0))
    needs = check.put("Needs", goal * spread)
    check.put("z", in_sigmas(room, spread))
    slack = rows.slack(room)
    check.put("By the method", marked(needs - room <= slack))
    return slack


def _by_static_rss(rows: StackRows, slack: Term) -> None:
    check, shift = rows.check, rows.inputs.settings["shift"]
    mean = check.put(f"Mean{_AT_MEANS}", rows.mean("Mean used", _AT_MEANS))
    taken, title = _held(rows, _AT_MEANS), f"|a| σ{_AT_MEANS}"
    for name, row in rows.parts.items():
        row.put(title, call("ABS", row[f"a{_AT_MEANS}"]) * rows.inputs.dimensions[name]["σ used"])
    moved = check.put("Mean shifts take", shift.needed() * call("SUM", rows.column(title)))
    room = check.put(f"Room{_AT_MEANS}", rows.to_nearer_limit(mean) - taken - moved)
    sigma = check.put(f"σ{_AT_MEANS}", call("SQRT", call("SUMSQ", rows.column(title))))
    goal = check.put("Static goal", check["Short-term goal"] - shift)
    check.put("Static z", in_sigmas(room, sigma))
    check.put("By static RSS", marked(goal * sigma - room <= slack))


def _drawn(rows: StackRows, slack: Term) -> None:
    """Whether the tolerances on the Dimensions sheet, which no formula reallocates, still fit."""
    title = "Drawn: |a| t"
    for name, row in rows.parts.items():
        part = rows.inputs.dimensions[name]
        drawn = call("ABS", row["a"]) * part["Tolerance"]
        row.put(title, choose(part["Kind"].equals("variable"), drawn, 0))
    stack = rows.check.put("Drawn tolerances stack to", _stacked(rows, title))
    fits = marked(stack - rows.check["Room"] <= slack)
    by_sigma_alone = rows.inputs.settings["method"].equals("statistical")  # z σ, rounded up
    rows.check.put("Drawn tolerances fit", choose(by_sigma_alone, "not needed", fits))


def _verdict(rows: StackRows, figures: VerifiedRequirement) -> Term:
    """The true model and any other doubt cannot be had from formulas, so they stay as written."""
    check, settings, real = rows.check, rows.inputs.settings, figures.true_model
    unreal = check.put("True model, as written", mark(real.passed) if real else None).equals("FAIL")
    shifted = check["By static RSS"].equals("FAIL")
    fails = call(
        "OR",
        check["By the method"].equals("FAIL"),
        call("AND", shifted, call("NOT", settings["static_rss"].equals("report"))),
        call("AND", unreal, settings["true_model"].equals("enforce")),
    )
    covered = (not figures.static_rss.passed) + bool(real and not real.passed)
    otherwise = "warning" if len(figures.doubts) > covered else "pass"
    passes = choose(call("OR", shifted, unreal), "warning", otherwise)
    stale = check["Drawn tolerances fit"].equals("FAIL")
    return choose(fails, "FAIL", choose(stale, "reallocate", passes))


def analysis_checks(result: Analysis, inputs: Inputs) -> list[Sheet]:
    """Each stack of today's tolerances by worst case and by RSS."""
    working = Working.blank(
        *(f"Verdict by {result.model}, as written", "Mean", "To the nearer limit"),
        *("Worst case ±", "By worst case", "RSS ±", "By RSS", "z by RSS"),
    )
    for row in inputs.dimensions.values():
        row.put("Size used", row["Nominal"].needed())
    for name, figures in result.requirements.items():
        rows = StackRows(working, inputs, name)
        check = rows.check
        check.put(working.checks.columns[1], verdict_on(result, name).word)
        mean = check.put("Mean", rows.mean("Size used", sloped=bool(figures.models)))
        room = check.put("To the nearer limit", rows.if_limited(rows.to_nearer_limit(mean)))
        if figures.models:
            _by_models(rows, room, check.put("Half widths, in σ", result.sigmas))
    return working.sheets()


def _by_models(rows: StackRows, room: Term, sigmas: Term) -> None:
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
    half, slack = check.put("RSS ±", sigmas * sigma), rows.slack(rows.if_limited(room, 0))
    check.put("z by RSS", rows.if_limited(in_sigmas(room, sigma)))
    fits = "pass" if rows.expression.linear else "its tangent fits"
    for column, width in (("By worst case", worst), ("By RSS", half)):
        check.put(column, rows.if_limited(choose(width - room <= slack, fits, "FAIL")))
