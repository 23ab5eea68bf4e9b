"""The tables of a real assembly: temperatures side by side, shim sizes, bonus and float."""

from collections.abc import Iterable

from allocate.problem.problem import assembly_of
from allocate.report.document import Document, Heading, Paragraph, Table, mark
from allocate.report.drawing.callout_text import sizes_text
from allocate.report.element_ranges import cases_of, shim_of, taken_by, temperature_text
from allocate.results.allocation import Allocation, VerifiedRequirement
from allocate.results.analysis import Analysis
from allocate.results.resizing import Resizing
from process_db.common.number_format import exact_text, length_text, number_text, small_text

_SHARES = "The shares are estimates, for a stack that is normal."
_NO_BONUS = (
    "A bonus takes nothing where its size does most harm at the limit that gives no bonus, or "
    "where the zone is made under process control."
)


def view(result: Allocation | Analysis, names: Iterable[str]) -> Document:
    """The temperatures and the shim of each of some requirements."""
    return [block for name in names for block in (*cases(result, name), *shim(result, name))]


def cases(result: Allocation | Analysis, name: str) -> Document:
    """A column for each temperature. With a shim, one series serves them all."""
    found, step = cases_of(result, name), assembly_of(result.problem).resolution
    columns = []
    for case in found:
        r, (least, greatest) = case.figures, case.ends or (None, None)
        lengths = {"Mean": r.mean, "Least": least, "Greatest": greatest}
        others: dict[str, str] = {}
        if isinstance(r, VerifiedRequirement) and not r._stack.shim:
            lengths |= {"Available": r.available, "Required": r.required}
            if r.contributions:
                others = {"z": number_text(r.z), "Static z": number_text(r.static_rss.z)}
                others["ppm"] = small_text(r.ppm)
        elif not isinstance(r, VerifiedRequirement) and r.rate and not r._stack.shim:
            others = {"Real ppm": ppm_text(r.rate.ppm)}
        column = {title: length_text(x, step) for title, x in lengths.items() if x is not None}
        columns.append(column | others | ({} if r.passed is None else {"": mark(case.passed)}))
    titles = dict.fromkeys(title for column in columns for title in column)
    rows = [
        [title or "Verdict", *(column.get(title, "") for column in columns)] for title in titles
    ]
    table = Table(["", *(case.label for case in found)], rows, "l" + "r" * len(found))
    chosen = ", with its shim chosen at 20 °C" * bool(shim_of(result, name))
    document: Document = [Heading(f"{name} at each temperature{chosen}"), table]
    if (worst := result.requirements[name].temperature) is not None and found[1:]:
        at = temperature_text(worst)
        document.append(Paragraph(f"The other tables show the worst of these: {at}."))
    return document if found else []


def ppm_text(ppm: float | None) -> str:
    """A rate, without the digits of a tail that is too thin to mean anything."""
    return "< 1e-9" if ppm is not None and ppm < 1e-9 else small_text(ppm)


def share_text(share: float) -> str:
    """A share of the assemblies. One that is small is not shown as none.

    >>> share_text(0.4567), share_text(0.0004), share_text(0.9999), share_text(1)
    ('45.7%', '< 0.1%', '> 99.9%', '100.0%')
    """
    return "< 0.1%" if share < 0.001 else "> 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def shim(result: Allocation | Analysis | Resizing, name: str) -> Document:
    """The sizes of a requirement's shim, and how many assemblies take each."""
    if (part := shim_of(result, name)) is None:
        return []
    d, assembly = result.dimensions[part], assembly_of(result.problem)
    sizes, half = (sizes_text(assembly, x) for x in (d.sizes or (), [d.tolerance or 0.0]))
    rows = [
        [f"{size} ±{half[0]}", share_text(share)]
        for size, share in zip(sizes, d.shares or (), strict=True)
    ]
    table = Table(["Size", "Share of the assemblies"], rows, "rr")
    return [Heading(f"The sizes of {part}, for {name}"), table, Paragraph(_SHARES)]


def plays(design: Allocation) -> Document:
    """What each bonus and each float takes of the distance from a mean to its nearer limit."""
    step, rows, idle = design._assembly.resolution, [], False
    for name, figures in design.requirements.items():
        own = [
            n for n in figures.sensitivities if design.dimensions[n].element in ("bonus", "float")
        ]
        taken = taken_by(design, name) if own else {}
        whole = figures.available + figures.fixed_tolerance
        for part in own:
            d, takes = design.dimensions[part], taken.get(part, 0.0)
            idle |= d.element == "bonus" and bool(d.tolerance) and not takes
            share = f"{takes / whole:.0%}" if whole > 0 else ""
            half = d.drawing_tolerance or 0.0
            lengths = (
                exact_text(x, step) if x == half else length_text(x, step) for x in (half, takes)
            )
            rows.append([name, part, d.element or "", *lengths, share])
    columns = ["Requirement", "Name", "Kind", "±", "Takes", "Share"]
    table = Table(columns, rows, "lllrrr")
    title = "What bonus and float take of the distance to the nearer limit"
    return [Heading(title), table, *[Paragraph(_NO_BONUS)] * idle] if rows else []
