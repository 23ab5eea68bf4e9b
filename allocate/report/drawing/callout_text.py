"""A dimension's size and tolerance as text, in the form that the engineer gave them."""

from collections.abc import Sequence

from allocate.problem.assembly import Assembly, Part
from allocate.results.allocation import AllocatedDimension
from process_db.common.number_format import exact_text
from process_db.common.units import Units

ST = "⟨ST⟩"
_DEGREES = ("deg", "degree", "degrees", "°")


def drawn_callout(assembly: Assembly, name: str, drawn: AllocatedDimension) -> str | None:
    """The callout of a design's dimension, with its mark. None where it has no tolerance."""
    if drawn.drawing_tolerance is None:
        return None
    text = callout(assembly, name, drawn, drawn.drawing_tolerance, drawn.designation)
    return text + f" {ST}" * drawn.statistical


def current_tolerance(assembly: Assembly, name: str) -> str:
    """The tolerance on the current drawing without its size, or nothing if it has none."""
    part, step = assembly.parts[name], assembly.resolution
    if part.tolerance is None or part.form.designation:
        return part.form.designation or ""
    if is_plain(part) or part.form.as_limits:
        return f"±{exact_text(part.tolerance, step)}"
    return _unequal(part.nominal, part.centre, part.tolerance, assembly.units, step)[1]


def is_plain(part: Part) -> bool:
    """Whether a dimension was given as a size and one ± tolerance."""
    return part.centre == part.nominal and not (part.form.designation or part.form.as_limits)


def callout(
    assembly: Assembly,
    name: str,
    drawn: AllocatedDimension,
    tolerance: float,
    designation: str | None = None,
) -> str:
    """A dimension with some tolerance about the middle of its limits."""
    part, step = assembly.parts[name], assembly.resolution
    units: Units = "mm" if part.unit else assembly.units
    if designation:
        size, rest = _figures([drawn.basic], units, step)[0], designation
    elif part.form.as_limits:
        ends = _figures([drawn.nominal + tolerance, drawn.nominal - tolerance], units, step, True)
        size, rest = "/".join(ends), ""
    elif abs(drawn.nominal - drawn.basic) > 1e-6 * step:
        size, rest = _unequal(drawn.basic, drawn.nominal, tolerance, units, step)
    else:
        size, rest = callout_text(drawn.nominal, tolerance, units, step).split()
    if part.unit and part.unit.casefold() in _DEGREES:
        pieces = (size, rest) if not designation else (size,)
        marked = ["/".join(f"{n}°" for n in piece.split("/")) for piece in pieces if piece]
        return " ".join(filter(None, (*marked, designation)))
    return " ".join(filter(None, (size, rest, part.unit)))


def callout_text(nominal: float, tolerance: float, units: Units, step: float) -> str:
    """A size and its ± tolerance, with zeros as ASME Y14.5 has them.

    Inches have no leading zero, and as many places in the size as in the tolerance. Millimetres
    have a leading zero and no trailing ones.

    >>> callout_text(0.06, 0.0028, "in", 0.0001), callout_text(92, 0.08, "mm", 0.001)
    ('.0600 ±.0028', '92 ±0.08')
    """
    return " ±".join(_figures([nominal, tolerance], units, step))


def _unequal(
    basic: float, middle: float, tolerance: float, units: Units, step: float
) -> tuple[str, str]:
    """A basic size, and its upper and lower deviation. In millimetres a zero has no sign."""
    deviations = [middle - basic + tolerance, middle - basic - tolerance]
    size, *texts = _figures([basic, *map(abs, deviations)], units, step)
    signs = [
        ("+" if value > 0 else "-") if float(text) else "" if units == "mm" else of_zero
        for value, text, of_zero in zip(deviations, texts, "+-", strict=True)
    ]
    return size, "/".join(sign + text for sign, text in zip(signs, texts, strict=True))


def _figures(
    values: Sequence[float], units: Units, step: float, aligned: bool = False
) -> list[str]:
    """Numbers for a drawing. Inches, and `aligned` millimetres, share one number of places."""
    pieces = [exact_text(value, step).partition(".")[::2] for value in values]
    if units == "mm":
        pieces = [(whole, part.rstrip("0")) for whole, part in pieces]
    places = max(len(part) for _, part in pieces) if aligned or units == "in" else 0
    short = {"0": "", "-0": "-"} if units == "in" and places else {}
    return [
        f"{short.get(whole, whole)}.{part.ljust(places, '0')}".removesuffix(".")
        for whole, part in pieces
    ]
