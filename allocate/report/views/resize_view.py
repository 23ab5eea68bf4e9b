"""A Resizing as a document."""

from allocate.analysis.stack_models import WIDENED
from allocate.problem.problem import assembly_of
from allocate.report.document import Document, Table, section
from allocate.report.drawing.callout_text import frame, frame_words
from allocate.report.element_ranges import temperature_text
from allocate.report.views import elements_view
from allocate.report.views.analyze_view import (
    labelled,
    limits_text,
    rate_text,
    subject,
    verdict,
    verdict_word,
)
from allocate.results.resizing import ResizedDimension, Resizing
from process_db.common.number_format import NOTHING, exact_text, length_text, number_text

_STATISTICAL = (
    "These tolerances are statistical. They are valid only under process control, with each "
    "process as capable at its new tolerance as the model assumes."
)


def view(result: Resizing) -> Document:
    """The verdict, each stack before and after, and the new tolerances."""
    step = assembly_of(result.problem).resolution
    stacks = [
        [
            name if r.temperature is None else f"{name} at {temperature_text(r.temperature)}",
            labelled(limits_text(r.min, r.max, step), r.unit),
            *(length_text(x, step) for x in (r.mean, r.current_half_width, r.half_width)),
            rate_text(r.rate),
            verdict_word(r),
        ]
        for name, r in result.requirements.items()
    ]
    widened = result.model == WIDENED
    columns = ["Part", "Nominal", "± current", "Factor", "± new", *["Widened ±"] * widened, ""]
    parts = [_part(name, part, step, widened) for name, part in result.dimensions.items()]
    assembly = assembly_of(result.problem)
    frames = [
        f"{name}: {frame(assembly, name, part.drawing_tolerance)} "
        f"({frame_words(assembly.parts[name])})"
        for name, part in result.dimensions.items()
        if part.geometric and part.drawing_tolerance and not part.fixed
    ]
    notes = [*[_STATISTICAL] * (result.model != "worst-case"), *result.notes]
    return [
        verdict(result, "the resized tolerances"),
        subject(result),
        Table(
            ["Requirement", "Limits", "Mean", "± current", "± new", "Real ppm", ""],
            stacks,
            "llrrrrl",
        ),
        Table(columns, parts, f"lrrrr{'r' * widened}l"),
        *section("Feature control frames", frames),
        *(block for name in result.requirements for block in elements_view.shim(result, name)),
        *section("Advice", result.advice),
        *section("Notes", notes),
    ]


def _part(name: str, part: ResizedDimension, step: float, widened: bool) -> list[str]:
    """A dimension's row."""
    new = part.drawing_tolerance
    return [
        name,
        labelled(exact_text(part.nominal, step), part.unit),
        exact_text(part.current_tolerance, step),
        "fixed" if part.fixed else number_text(part.factor, 4),
        NOTHING if new is None else exact_text(new, step),
        *[length_text(part.widened_tolerance, step)] * widened,
        part.description,
    ]
