"""The tolerances that a standard gives for a size: ISO 286 and ISO 2768-1, in millimetres."""

from bisect import bisect_left

from process_db.common.errors import InputError, listed

_WRITE_IT_OUT = 'write the deviations themselves, such as "+0.2/-0.1"'

_BELOW_ZERO, _ABOVE_ZERO = tuple("cdefgh"), tuple("kmnpsu")
"""The shaft letters that fix the upper deviation, and those that fix the lower."""
_LETTERS = (*_BELOW_ZERO, "js", *_ABOVE_ZERO)
_GRADES = range(5, 19)
_LARGEST_FIT = 500

_SMALLEST_GENERAL = 0.5
_GENERAL_BANDS = (3, 6, 30, 120, 400, 1000, 2000, 4000)
_GENERAL = {
    "f": (0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, None),
    "m": (0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2.0),
    "c": (0.2, 0.3, 0.5, 0.8, 1.2, 2.0, 3.0, 4.0),
    "v": (None, 0.5, 1.0, 1.5, 2.5, 4.0, 6.0, 8.0),
}


def general_tolerance(size: float, letter: str) -> float:
    """The ± tolerance of a linear size in a class of ISO 2768-1.

    >>> general_tolerance(30, "m"), general_tolerance(30.1, "m")
    (0.2, 0.3)
    """
    if letter not in _GENERAL:
        raise InputError(f'ISO 2768 has no class "{letter}"; use {listed(_GENERAL, last="or")}')
    inside = _SMALLEST_GENERAL <= size <= _GENERAL_BANDS[-1]
    half = _GENERAL[letter][bisect_left(_GENERAL_BANDS, size)] if inside else None
    if half is None:
        raise InputError(f"ISO 2768-{letter} gives no tolerance for {size:g} mm; {_WRITE_IT_OUT}")
    return half


def fit_deviations(size: float, letter: str, grade: int) -> tuple[float, float]:
    """The lower and upper deviation of an ISO 286 class. A capital letter is a hole.

    >>> fit_deviations(50, "H", 7), fit_deviations(25, "g", 6)
    ((0.0, 0.025), (-0.02, -0.007))
    """
    from pressfit.tables import shaft_deviation

    shaft = letter.lower()
    if shaft not in _LETTERS or grade not in _GRADES or not 0 < size <= _LARGEST_FIT:
        raise InputError(
            f"{letter}{grade} at {size:g} mm is outside our ISO 286 tables, which have the letters "
            f"{' '.join(_LETTERS)}, grades {_GRADES[0]} to {_GRADES[-1]} and sizes up to "
            f"{_LARGEST_FIT} mm; {_WRITE_IT_OUT}"
        )
    if _left_out(size, letter, grade):
        raise InputError(
            f"our ISO 286 tables have no {letter}{grade} at {size:g} mm; {_WRITE_IT_OUT}"
        )
    width = _width(size, grade)
    if shaft == "js":
        lower = -width / 2
    elif letter == shaft:
        lower = shaft_deviation(size, shaft, grade) - width * (shaft in _BELOW_ZERO)
    elif shaft in _BELOW_ZERO:
        lower = -shaft_deviation(size, shaft, grade)
    else:
        lower = _top_of_hole(size, letter, grade) - width
    return lower / 1000, (lower + width) / 1000


def _left_out(size: float, letter: str, grade: int) -> bool:
    """Classes that the standard does not define, and those that need IT4, which we lack."""
    if size <= 1:
        return grade >= 14 or (letter == "N" and grade > 8)
    needs_it4 = grade == 5 and letter.isupper() and letter.lower() in _ABOVE_ZERO
    return size > 3 and (needs_it4 or (letter == "K" and grade > 8))


def _width(size: float, grade: int) -> int:
    """The standard tolerance in µm. From IT6 on, five grades make it ten times as wide."""
    from pressfit.tables import it_value

    return int(it_value(size, grade)) if grade <= 11 else 10 * _width(size, grade - 5)


def _top_of_hole(size: float, letter: str, grade: int) -> int:
    """The upper deviation in µm of a hole from K on: its shaft's mirrored, plus Δ in fine grades.

    Δ, the step from the next finer grade, makes P7/h6 the same fit as H7/p6.
    """
    from pressfit.tables import shaft_deviation

    mirrored = -int(shaft_deviation(size, letter.lower(), 7))
    if size <= 3:
        return mirrored
    if (letter, grade) == ("M", 6) and 250 < size <= 315:  # the standard's one special case
        return -9
    if grade <= (8 if letter in "KMN" else 7):
        return mirrored + _width(size, grade) - _width(size, grade - 1)
    return 0 if letter == "N" else mirrored
