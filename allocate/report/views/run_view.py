"""The result of `run`, in words and tables."""

from allocate.allocation.methods import METHODS
from allocate.problem.problem import assembly_of
from allocate.report.document import Document, Heading, Paragraph, Table, Verdict, mark, section
from allocate.results.allocation import AllocatedDimension, Allocation, VerifiedRequirement
from process_db.common.errors import listed
from process_db.common.number_format import (
    NOTHING,
    exact_text,
    length_text,
    number_text,
    small_text,
)

ST = "⟨ST⟩"
KEPT = "Today's processes are kept where they are named."
_MOST_DOUBTS = 3


def view(result: Allocation) -> Document:
    """The verdict, the figures behind it, and what to do next."""
    return [
        *lead(result),
        Heading("Requirements"),
        requirements_table(result),
        *risk_tables(result),
        *dimension_tables(result),
        *section("Changes from the current plan", changes(result)),
        *section("Advice", result.advice),
        *section("Notes", result.notes),
    ]


def lead(result: Allocation) -> Document:
    """The verdict, the cost and the title."""
    summary = f"{result.title.rstrip('.')}. " * bool(result.title) + cost_sentence(result)
    return [verdict(result), Paragraph(summary)]


def verdict(result: Allocation) -> Verdict:
    """One line, which carries any doubt that there is about a pass."""
    method, said = METHODS[result.method].title, doubts(result)
    if not result.passed:
        failed = listed((name for name, r in result.requirements.items() if not r.passed), 4)
        return Verdict(
            " ".join([f"FAIL: the goal is not met by {method} in {failed}.", *said]), False
        )
    if said:
        return Verdict(
            " ".join([f"PASS WITH A WARNING: the goal is met by {method}.", *said]), None
        )
    return Verdict(f"PASS: the goal is met by {method}, and verified by static RSS.", True)


def doubts(result: Allocation) -> list[str]:
    """The first few doubts about a design."""
    every = list(dict.fromkeys(d for r in result.requirements.values() for d in r.doubts))
    return every[:_MOST_DOUBTS] + ["The warnings name more."] * (len(every) > _MOST_DOUBTS)


def cost_name(basis: str) -> str:
    return "Cost index" if basis == "index" else "Cost"


def cost_text(cost: float | None) -> str:
    """A cost to two places, or to four where it is small and they tell.

    >>> cost_text(8.29841), cost_text(23.2), cost_text(903.7912)
    ('8.2984', '23.20', '903.79')
    """
    places = 4 if cost is not None and abs(cost) < 100 and round(cost, 4) != round(cost, 2) else 2
    return number_text(cost, places)


def cost_sentence(result: Allocation) -> str:
    """The cost, and how much of it is proven."""
    text = f"{cost_name(result.cost_basis)} {cost_text(result.cost)}"
    text += " (an estimate)" * (result.cost_basis == "index")
    if loss := sum(r.loss for r in result.requirements.values()):
        text += f", of which {cost_text(loss)} is quality loss"
    kept = " with today's processes kept" * result.keep
    if result.status == "optimal":
        return f"{text}; proven least{kept}."
    if result.status == "feasible":
        gap = 1 - (result.bound or 0.0) / result.cost
        return f"{text}; within {gap:.2%} of the proven bound{kept}, {cost_text(result.bound)}."
    found = "no design can pass" if result.status == "infeasible" else "none was found to pass"
    return f"{text}, for the processes that come closest; {found}{kept}."


def requirements_table(result: Allocation) -> Table:
    """Room against need, by the method and by static RSS. Those that fail come first."""
    step = assembly_of(result.problem).resolution
    rows = [
        [
            name,
            *(length_text(length, step) for length in (r.mean, r.available, r.required)),
            number_text(r.z),
            f"{r.z_goal:.3g}",
            small_text(r.ppm),
            number_text(r.static_rss.z),
            f"{r.static_rss.z_goal:.3g}",
            requirement_mark(r),
        ]
        for name, r in sorted(result.requirements.items(), key=lambda item: item[1].passed)
    ]
    columns = ["Name", "Mean", "Room", "Needs", "z", "Goal", "ppm", "Static z", "Goal", ""]
    return Table(columns, rows, "lrrrrrrrrr")


def requirement_mark(figures: VerifiedRequirement) -> str:
    """A pass is plain only where there is no doubt about it."""
    return mark(figures.passed and (None if figures.doubts else True))


def risk_tables(result: Allocation) -> Document:
    """The true model, the simulation and the cost of rejects, where there are any."""
    requirements = result.requirements.items()
    real = [
        [
            name,
            ", ".join(t.causes),
            *map(small_text, (t.assumed_ppm, t.ppm, t.goal_ppm)),
            mark(t.passed),
        ]
        for name, r in requirements
        if (t := r.true_model)
    ]
    sampled = [
        [
            name,
            f"{s.samples:,}",
            f"{s.mean:.6g}",
            small_text(s.sigma),
            "none seen" if s.ppm is None else small_text(s.ppm),
            f"{small_text(s.ppm_low)} to {small_text(s.ppm_high)}"
            if s.failures
            else f"below {small_text(s.ppm_high)}",
        ]
        for name, r in requirements
        if (s := r.simulation)
    ]
    losses = [
        [name, cost_text(r.loss), small_text(r.expected_reject_cost)]
        for name, r in requirements
        if r.loss or r.expected_reject_cost is not None
    ]
    tables = {
        "True model, with no mean shift": Table(
            ["Name", "Because it is", "Assumed ppm", "Real ppm", "Allowed ppm", ""], real, "llrrrr"
        ),
        "Simulation, with no mean shift": Table(
            ["Name", "Assemblies", "Mean", "σ", "ppm", "95% interval"], sampled, "lrrrrr"
        ),
        "Losses for each assembly": Table(
            ["Name", "Quality loss (in the cost)", "Rejects (not in the cost)"], losses, "lrr"
        ),
    }
    return [block for title, t in tables.items() if t.rows for block in (Heading(title), t)]


def tolerance_text(dimension: AllocatedDimension, step: float) -> str:
    """The drawn tolerance, with its mark."""
    if dimension.drawing_tolerance is None:
        return "no room"
    return f"±{exact_text(dimension.drawing_tolerance, step)}" + f" {ST}" * dimension.statistical


def dimension_tables(result: Allocation) -> Document:
    """What goes on the drawing, the variable dimensions first, and how each of those is made."""
    step, dimensions = assembly_of(result.problem).resolution, result.dimensions.items()
    drawn = [
        [
            name,
            exact_text(d.nominal, step),
            tolerance_text(d, step),
            "fixed" if d.fixed else today_text(d, step),
            "" if d.drawing_z is None else number_text(d.drawing_z),
            "" if d.required_cp is None else number_text(d.required_cp),
            d.description,
        ]
        for name, d in sorted(dimensions, key=lambda item: item[1].fixed)
    ]
    today = "Today" * any(today_text(d, step) for _, d in dimensions if not d.fixed)
    columns = ["Name", "Nominal", "Tolerance", today, "z", "Cp", "Description"]
    drawing = Table(columns, drawn, "lrnnrrl").without_blanks()
    made = [
        [name, d.process or NOTHING, small_text(d.sigma), number_text(d.cost), d.sigma_source or ""]
        for name, d in dimensions
        if not d.fixed
    ]
    processes = Table(
        ["Name", "Process", "σ", cost_name(result.cost_basis), "σ from"], made, "llrrl"
    )
    document: Document = [Heading(f"For the drawing ({result.units})"), drawing]
    return [*document, Heading("Processes"), processes] if made else document


def today_text(dimension: AllocatedDimension, step: float) -> str:
    """The tolerance on today's drawing, if it has one."""
    today = dimension.current_tolerance
    return "" if today is None else f"±{exact_text(today, step)}"


def changes(result: Allocation) -> list[str]:
    """Each process and nominal that differs from today's, and what that saves or costs."""
    step, lines = assembly_of(result.problem).resolution, []
    for name, d in result.dimensions.items():
        priced = d.cost is not None and d.current_cost is not None
        extra = (d.cost or 0.0) - (d.current_cost or 0.0) if priced else 0.0
        if d.current_process and (d.process != d.current_process or extra):
            lines.append(
                f"{name}: {d.current_process} → {d.process}" + f" ({_saving(extra)})" * priced
            )
        if d.adjustment:
            before = exact_text(d.nominal - d.adjustment, step)
            lines.append(f"{name}: nominal {before} → {exact_text(d.nominal, step)}")
    if not lines:
        planned = [d.current_process for d in result.dimensions.values() if not d.fixed]
        return ["None: today's processes stay."] * (bool(planned) and all(planned))
    now = sum(d.cost or 0.0 for d in result.dimensions.values())
    if result.current_cost is not None and abs(now - result.current_cost) > 1e-9:
        lines.append(
            f"In all, the process {cost_name(result.cost_basis).lower()} goes from "
            f"{cost_text(result.current_cost)} to {cost_text(now)} "
            f"({_saving(now - result.current_cost)})."
        )
    return lines


def _saving(extra: float) -> str:
    if abs(extra) < 1e-9:
        return "the same cost"
    return f"{'costs' if extra > 0 else 'saves'} {cost_text(abs(extra))}{' more' * (extra > 0)}"


def sources(result: Allocation) -> list[str]:
    """Which table each σ came from."""
    users: dict[str, list[str]] = {}
    for name, dimension in result.dimensions.items():
        if dimension.sigma_source:
            users.setdefault(dimension.sigma_source, []).append(name)
    return [f"The σ of {listed(names, 12)}: {source}." for source, names in users.items()]
