"""The explanation of a design: what to do next, and the figures behind that."""

import math
from collections.abc import Mapping

from allocate.report.document import Bullets, Document, Heading, Paragraph, Table
from allocate.report.next_steps import growth_text, next_steps, price_margins
from allocate.report.views.cost_view import cost_name, cost_text
from allocate.results.allocation import Allocation
from allocate.results.explanation import ExplainedDimension, ExplainedRequirement, Explanation
from process_db.common.number_format import NOTHING

CUT_SHORT, NOT_FOUND, NONE = "cut short", "none found", "none passes"
_MEANINGS = {
    "≤": '"≤" marks the cost of a design that passes, but is not proven least.',
    CUT_SHORT: f'"{CUT_SHORT}": the explanation was stopped, and the figure is not known.',
    NOT_FOUND: f'"{NOT_FOUND}": a design may exist, but the search found none.',
}


def view(result: Allocation) -> Document:
    """The steps, then the figures. Nothing, for a result that has no explanation."""
    return [*what_next(result), *tables(result)]


def what_next(result: Allocation) -> Document:
    """The short list, the most urgent first."""
    why = result.explanation
    if not why:
        return []
    steps = next_steps(result, why)
    if why.cut_short:
        closing = "The explanation was cut short, so there may be more."
    elif steps:
        closing = ""
    elif any(x.unproven for each in (why.dimensions, why.requirements) for x in each.values()):
        closing = "Nothing was found, but not every figure is proven."
    elif result.passed:
        closing = "Nothing: no σ and no price is close to its margin, and no one change saves 1%."
    else:
        closing = (
            "No single change is enough: nothing passes if one requirement is dropped, or if one "
            "fixed tolerance is halved."
        )
    listing: Document = [Bullets(steps, ranked=True)] if steps else []
    return [Heading("What to do next"), *listing, *[Paragraph(closing)] * bool(closing)]


def tables(result: Allocation) -> Document:
    """Every figure, those that matter most first, and what any mark on them means."""
    why = result.explanation
    if not why:
        return []
    cost = cost_name(result.cost_basis)
    halved = {
        name: (d, d.cost_if_halved)
        for name, d in why.dimensions.items()
        if result.dimensions[name].fixed and result.dimensions[name].element != "bonus"
    }
    without = {name: (r, r.cost_without) for name, r in why.requirements.items()}
    found = {
        "How far each σ may grow, alone": _sigmas(why),
        "The best design with another process": _runners_up(result, why),
        "With half the tolerance of a fixed dimension": _costs(result, halved, "cost_if_halved"),
        "Without a requirement": _costs(result, without, "cost_without"),
    }
    document: Document = []
    for title, table in found.items():
        if any(row[1] != NONE for row in table.rows) or (table.rows and result.passed):
            columns = [column.replace("Cost", cost) for column in table.columns]
            document += [Heading(title), Table(columns, table.rows, table.align).without_blanks()]
    cells = [cell for table in found.values() for row in table.rows for cell in row[1:]]
    meanings = [text for mark, text in _MEANINGS.items() if any(c.startswith(mark) for c in cells)]
    meanings += ["Every figure keeps the current processes, where they are named."] * result.keep
    return [*document, *[Paragraph(" ".join(meanings))] * bool(meanings)]


def _sigmas(why: Explanation) -> Table:
    rows = []
    for name, d in sorted(why.dimensions.items(), key=lambda x: x[1].sigma_margin or math.inf):
        if "sigma_margin" in d.cut_short:
            rows.append([name, CUT_SHORT, ""])
        elif d.sigma_margin == math.inf:
            rows.append([name, "no limit", ""])
        elif d.sigma_margin is not None:
            rows.append([name, growth_text(d.sigma_margin), d.limited_by or ""])
    return Table(["Name", "May grow by", "Then fails"], rows, "lrl")


def _runners_up(result: Allocation, why: Explanation) -> Table:
    margins = {margin.name: margin for margin in price_margins(result, why)}
    rows = []
    for name in dict.fromkeys([*margins, *result._design.choices]) if result.passed else ():
        d, chosen = why.dimensions[name], result.dimensions[name].process
        cost, rise = _figure(d, "runner_up_cost", d.runner_up_cost), ""
        if margin := margins.get(name):
            share = f" ({margin.share:z.0%})" * (margin.share < math.inf)
            rise = "≤ " * ("runner_up_cost" in d.unproven) + cost_text(margin.rise) + share
        elif result.keep and result.dimensions[name].current_process:
            cost = "kept"
        elif all(other.name == chosen for other in result._assembly.parts[name].candidates):
            cost = "no other"
        rows.append([name, chosen or NOTHING, d.runner_up or NOTHING, cost, rise])
    return Table(["Name", "Chosen", "Runner-up", "Cost", "Price may rise by"], rows, "lllrr")


def _costs(
    result: Allocation,
    costs: Mapping[str, tuple[ExplainedDimension | ExplainedRequirement, float | None]],
    figure: str,
) -> Table:
    """A least cost for each name, and what it saves."""
    rows = []
    for name in sorted(costs, key=lambda n: math.inf if costs[n][1] is None else costs[n][1] or 0):
        owner, cost = costs[name]
        saves = ""
        if cost is not None and result.passed:
            saves = "≥ " * (figure in owner.unproven) + cost_text(round(result.cost - cost, 9))
        rows.append([name, _figure(owner, figure, cost), saves])
    return Table(["Name", "Cost", "Saves"], rows, "lrr")


def _figure(
    owner: ExplainedDimension | ExplainedRequirement, figure: str, cost: float | None
) -> str:
    """A cost. Only a proof may say that no design passes."""
    if cost is not None:
        return "≤ " * (figure in owner.unproven) + cost_text(cost)
    if figure in owner.cut_short:
        return CUT_SHORT
    return NOT_FOUND if figure in owner.unproven else NONE
