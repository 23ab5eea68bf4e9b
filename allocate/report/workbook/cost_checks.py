"""The live cost of a design: `Verified.cost` restated for a spreadsheet."""

import math
from collections.abc import Sequence
from itertools import groupby

from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.element_checks import SIZES
from allocate.report.workbook.formula_terms import Term, call, choose, term
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.stack_rows import StackRows
from allocate.results.allocation import Allocation, VerifiedRequirement
from process_db.costs import INDEX_SOURCE

FARTHER = "Available to the farther limit"
_USED, _LOSS, _REJECTS = "Cost used", "Quality loss", "Cost of rejects"
_SHARE = "Share of rejects"


def costs_sheet(
    design: Allocation, inputs: Inputs, stacks: Sequence[tuple[StackRows, VerifiedRequirement]]
) -> Sheet:
    """The cost and its four parts, then each set-up. The checks must have been filled in."""
    sheet = Sheet("Costs", ["Item", "Cost", "Part", "Process"])
    whole = "Cost index (an estimate)" if design.cost_basis == "index" else "Cost of the design"
    processes_title = "Processes" + " and shims" * any(d.sizes for d in design.dimensions.values())
    titles = (whole, processes_title, "Set-ups", _LOSS, 'Rejects, if Minimize is "total"')
    total, processes, setups, loss, rejects = (_item(sheet, title) for title in titles)
    for name, row in inputs.dimensions.items():
        price = choose(row["Kind"].equals("variable"), _price(design, name, inputs), 0)
        row.put(_USED, row[SIZES] * row["Shim: cost per size"] if row.has(SIZES) else price)
    processes.put("Cost", call("SUM", span(inputs.dimensions.values(), _USED)))
    each = []
    for setup in design.setups:
        each.append(row := _item(sheet, "Set-up"))
        row.put("Part", setup.part)
        row.put("Process", setup.process)
        costs = (inputs.dimensions[name]["Set-up cost"] for name in setup.dimensions)
        row.put("Cost", call("MAX", 0, *costs))
    setups.put("Cost", call("SUM", span(each, "Cost")) if each else 0)
    for _, group in groupby(stacks, key=lambda stack: stack[0].name):
        cases = list(group)  # they share the loss equally, and the worst has the rejects
        for rows, figures in cases:
            rows.check.put(_LOSS, _loss(rows) / len(cases) if cases[1:] else _loss(rows))
            rows.check.put(_SHARE, _share_of_rejects(rows, figures))
        worst = call("MAX", span((rows.check for rows, _ in cases), _SHARE))
        rows.check.put(_REJECTS, rows.given["Reject cost"] * worst)
    checks = [rows.check for rows, _ in stacks]
    loss.put("Cost", call("SUM", span(checks, _LOSS)))
    counted = inputs.settings["minimize"].equals("total")
    rejects.put("Cost", choose(counted, call("SUM", span(checks, _REJECTS)), 0))
    total.put("Cost", call("SUM", span([processes, setups, loss, rejects], "Cost")))
    return sheet


def _item(sheet: Sheet, title: str) -> Row:
    row = sheet.add()
    row.put("Item", title)
    return row


def _price(design: Allocation, name: str, inputs: Inputs) -> Term:
    """A dimension's Cost cell. Where that was written blank, the index follows its σ."""
    d, row = design.dimensions[name], inputs.dimensions[name]
    if d.cost_source != INDEX_SOURCE:
        return row["Cost"].needed() if d.cost else row["Cost"].otherwise(0)
    factor = (d.cost or 0.0) * math.sqrt(d.sigma or 0.0) / (inputs.assembly.cost_per_index or 1.0)
    index = row.put("Index times √σ, as written", factor) / call("SQRT", row["σ used"])
    return row["Cost"].otherwise(index * inputs.settings["cost_per_index"].otherwise(1))


def _loss(rows: StackRows) -> Term:
    """Graves's quality loss. Without a target or two limits, the mean is on target."""
    check, given = rows.check, rows.given
    mean, sigma = check["Mean (static)"], check["σ (static)"]
    one_sided = call("OR", given["Min"].is_blank(), given["Max"].is_blank())
    middle = choose(one_sided, mean, (given["Min"] + given["Max"]) / 2)
    return given["Loss"] * call("SUMSQ", mean - given["Target"].otherwise(middle), sigma)


def _share_of_rejects(rows: StackRows, figures: VerifiedRequirement) -> Term | float:
    """The long-term rate. By worst case it is zero, and that of a radius stays as written."""
    if rows.stack.whole:
        return (figures.ppm or 0.0) / 1e6
    check = rows.check
    shift, sigma = choose(check["Inflates σ"], 0, rows.inputs.settings["shift"]), check["Stacked σ"]
    rate = call("NORMSDIST", shift - check["Available"] / sigma)
    if check.has(FARTHER):
        far = call("NORMSDIST", term(0) - check[FARTHER] / sigma - shift)
        rate += choose(check[FARTHER].equals(""), 0, far)
    rated = call("AND", check["Adds by RSS"], call("NOT", sigma.equals(0)))
    return choose(rated, call("MIN", rate, 1), 0)
