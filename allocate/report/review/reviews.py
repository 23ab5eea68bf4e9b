"""Each kind of result as a review."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from allocate.analysis.stack_models import MODELS
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.report.design_context import assembly_behind, design_in, verdict_on
from allocate.report.document import Document, Heading, Paragraph, Table, section
from allocate.report.drawing.callouts import Callouts, callouts
from allocate.report.review import design_chapters
from allocate.report.review.outline import MOST_DETAILED, Blocks, Chapter, Picture, Review
from allocate.report.views import (
    analyze_view,
    callouts_view,
    compare_view,
    cost_view,
    reading_view,
    resize_view,
    run_view,
    tradeoff_view,
)
from allocate.results.allocation import Allocation
from allocate.results.analysis import Analysis
from allocate.results.comparisons import Comparison, Tradeoff
from allocate.results.resizing import Resizing
from allocate.results.result import Result
from allocate.version import VERSION
from process_db.common.errors import InputError
from process_db.common.files import read_bytes
from process_db.common.number_format import small_text

_VIEWS: dict[type[Result], Callable[[Any], Document]] = {
    Allocation: run_view.view,
    Analysis: analyze_view.view,
    Callouts: callouts_view.view,
    Comparison: compare_view.view,
    Resizing: resize_view.view,
    Tradeoff: tradeoff_view.view,
}
_ANALYSIS_CAPTIONS = {
    "distribution": "The requirement against its limits, and the range that gives the verdict.",
    "contributions": "What causes the variation, largest first.",
    "models": "The least and the greatest value by each model.",
}


def document_of(result: Result) -> Document:
    """What the terminal shows of a result."""
    return _VIEWS[type(result)](result)


def warnings_of(result: Result) -> Document:
    """What the terminal leaves to standard error."""
    return section("Warnings", () if isinstance(result, Callouts) else result.warnings)


def review_of(result: Result, worst_case_limits: bool = False) -> Review:
    """The verdict and its warnings, a chapter for each requirement, and what it all rests on."""
    chosen, chapters, basis = design_in(result), [], []
    if chosen:
        drawing = callouts(result, worst_case_limits=worst_case_limits)
        chapters, basis = design_chapters.chapters(chosen, drawing), design_chapters.basis(chosen)
    opening: Blocks
    if isinstance(result, Allocation):
        opening = [run_view.verdict(result), Paragraph(cost_view.cost_sentence(result))]
        opening = [*opening, *design_chapters.summary(result)]
    elif isinstance(result, Analysis):
        opening, chapters, basis = _analysis(result)
    else:
        opening = document_of(replace(result, title=""))
    if isinstance(result, Tradeoff):
        caption = "The least cost of each goal. The lines between the points only guide the eye."
        opening = [opening[0], Picture(result, "cost", None, caption), *opening[1:]]
    if chosen and chosen is not result:
        bought = f"The budget's design, held to z = {assembly_behind(chosen).z:.5g}"
        title = bought if isinstance(result, Tradeoff) else "The file's own method"
        chapters.insert(
            0, Chapter(title, [run_view.verdict(chosen), *design_chapters.summary(chosen)])
        )
    long = isinstance(result, Allocation | Analysis) and len(result.requirements) > MOST_DETAILED
    at = 2 if long else len(opening)  # a long table must not bury the warnings
    record = section("Record", list(_record(result.problem)))
    return Review(
        result.title or "Tolerance report",
        [*opening[:at], *warnings_of(result), *opening[at:]],
        [
            *chapters,
            Chapter("What this rests on", [*reading_view.view(result.problem), *basis, *record]),
        ],
    )


def _analysis(result: Analysis) -> tuple[Blocks, list[Chapter], Document]:
    step, untitled = assembly_of(result.problem).resolution, replace(result, title="")
    opening: Document = [
        analyze_view.verdict(result, "the tolerances"),
        analyze_view.subject(untitled),
    ]
    opening += [Heading("Requirements"), analyze_view.summary(result, step)]
    names = list(result.requirements)
    if len(names) > MOST_DETAILED:
        names = analyze_view.worst_first(result)[:MOST_DETAILED]
        opening.append(Paragraph(f"The {MOST_DETAILED} worst are shown in detail."))
    chapters = []
    for name in names:
        heading, *tables = analyze_view.detail(result, name, MODELS, every_part=True)
        pictures = [design_chapters.loop_picture(result, name)]
        pictures += design_chapters.stack_pictures(result, name, _ANALYSIS_CAPTIONS)
        drawable = bool(result.requirements[name].models)
        elements = design_chapters.element_blocks(result, name)
        said = [verdict_on(result, name)] * (len(result.requirements) > 1)
        blocks: Blocks = [*said, *elements, heading, *pictures * drawable, *tables]
        chapters.append(Chapter(f"Requirement {name}", blocks))
    used = dict.fromkeys(model for r in result.requirements.values() for model in r.models)
    assumptions = [f"{model}: {MODELS[model].assumption}" for model in used]
    rows = [
        [name, d.process or "", small_text(d.sigma), d.sigma_source]
        for name, d in result.dimensions.items()
    ]
    sources = Table(["Name", "Process", "σ", "σ from"], rows, "llrl").without_blanks()
    basis = section("Assumptions", [*assumptions, *result.notes])
    return opening, chapters, [*basis, Heading("Sources"), sources]


def _record(problem: Problem) -> Iterator[str]:
    """The version, and the hashes by which the inputs can be recognised."""
    origin = origin_of(problem)
    yield f"Written by allocate {VERSION}."
    if origin.digest and origin.path:
        yield f"Input: {origin.path.name}, SHA-256 {origin.digest}"
    else:
        digest = hashlib.sha256(problem.to_toml().encode(errors="replace")).hexdigest()
        yield f"Input: a problem built or changed in Python. As TOML, its SHA-256 is {digest}"
    for table in problem.process_tables:
        try:
            state = (
                f"SHA-256 at the time of writing {hashlib.sha256(read_bytes(table)).hexdigest()}"
            )
        except InputError:
            state = "which can no longer be read"
        yield f"Process table: {Path(table).name}, {state}"
