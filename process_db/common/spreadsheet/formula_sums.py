"""How much each cell counts in a formula that adds and subtracts. No formula is ever run."""

import ast
import math
import re
from collections.abc import Iterator, Mapping

from process_db.common.spreadsheet.sheet import Place, Sheet

Weights = dict[int | None, float]
"""A sum: the factor of each input, and under None a constant."""

_CELL = r"(\$?)([A-Z]{1,3})(\$?)([0-9]{1,7})"
_RANGE = re.compile(rf"(?<![\w!.]){_CELL}(?::{_CELL})?(?![\w(])")
_ODS_MARKS = re.compile(r"\[\.|(?<=:)\.|\]")
_LONGEST = 1_000
_MOST_CELLS = 50_000
"""So many cells are looked at on one sheet, whatever ranges its formulas name."""


class _NoSumError(Exception):
    """A formula does more than add its inputs, or is past what we follow."""


class FormulaSums:
    """Follows the formulas of a sheet back to some `inputs`, each of which has a number as its key.

    >>> from process_db.common.spreadsheet.decimal_marks import Numerals
    >>> sheet = Sheet("", [], Numerals([]), formulas={(4, 0): ("A1-SUM(A2:A3)/2", (4, 0))})
    >>> FormulaSums(sheet, {(1, 0): 1, (2, 0): 2, (3, 0): 3}).of((4, 0))
    {1: 1.0, 2: -0.5, 3: -0.5}
    """

    def __init__(self, sheet: Sheet, inputs: Mapping[Place, int]) -> None:
        self._formulas, self._inputs = sheet.formulas, inputs
        self._rows = {row.number: row for row in sheet.rows}
        self._known: dict[Place, Weights | None] = {}
        self._looked_at = 0

    def of(self, place: Place) -> dict[int, float]:
        """The factor of each input in a cell's formula. Empty unless that is a sum of them."""
        try:
            weights = self._formula(place) if place in self._formulas else {}
        except (_NoSumError, RecursionError):
            return {}
        return {key: x for key, x in weights.items() if key is not None and abs(x) > 1e-12}

    def _formula(self, place: Place) -> Weights:
        """The sum in a cell that has a formula."""
        if place not in self._known:
            self._known[place] = None  # which it stays if it refers to itself
            text = self._formulas[place][0]
            if len(text) > _LONGEST or re.search(r"[\"'\\]", text):
                raise _NoSumError
            text = _RANGE.sub(r'"\g<0>"', _ODS_MARKS.sub("", text)).replace(";", ",")
            try:
                tree = ast.parse(text.strip(), mode="eval").body
            except (SyntaxError, ValueError, MemoryError):
                raise _NoSumError from None
            self._known[place] = self._sum(tree, place)
        if (weights := self._known[place]) is None:
            raise _NoSumError
        return weights

    def _cell(self, place: Place) -> Weights:
        """What a cell stands for. As in a spreadsheet's SUM, a text counts as nothing."""
        self._looked_at += 1
        if self._looked_at > _MOST_CELLS:
            raise _NoSumError
        if place in self._inputs:
            return {self._inputs[place]: 1.0}
        row = self._rows.get(place[0])
        value = row.cell(place[1]) if row and place[1] >= 0 else ""
        if place in self._formulas:
            return self._formula(place)
        return {None: value} if isinstance(value, float) else {}

    def _items(self, node: ast.expr, place: Place) -> list[Weights]:
        """The sums in an argument: one for each cell of a range."""
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return [
                self._cell(each) for each in _cells(node.value, self._formulas[place][1], place)
            ]
        return [self._sum(node, place)]

    def _sum(self, node: ast.expr, place: Place) -> Weights:
        """A part of the formula in a cell."""
        match node:
            case ast.Constant(value=str(text)) if ":" not in text:
                return self._items(node, place)[0]
            case ast.Constant(value=int(number) | float(number)) if number < 1e100:
                return {None: float(number)}
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                factor = -1.0 if isinstance(sign, ast.USub) else 1.0
                return _product({None: factor}, self._sum(operand, place))
            case ast.BinOp(left=left, op=operator, right=right):
                return _combined(self._sum(left, place), operator, self._sum(right, place))
            case ast.Call(func=ast.Name(id="SUM"), args=arguments):
                return _total(*(each for x in arguments for each in self._items(x, place)))
            case ast.Call(func=ast.Name(id="SUMPRODUCT"), args=[left, right]):
                pairs = zip(self._items(left, place), self._items(right, place), strict=False)
                return _total(*(_product(*pair) for pair in pairs))
            case ast.Call(func=ast.Name(id="ROUND"), args=[rounded, _]):
                return self._sum(rounded, place)
        raise _NoSumError


def _cells(reference: str, origin: Place, place: Place) -> Iterator[Place]:
    """The cells of a range, in a formula that was written for `origin` and copied to `place`."""
    corners = [
        (
            int(digits) + (0 if row_is_fixed else place[0] - origin[0]),
            sum((int(letter, 36) - 9) * 26**n for n, letter in enumerate(reversed(letters)))
            - 1
            + (0 if column_is_fixed else place[1] - origin[1]),
        )
        for column_is_fixed, letters, row_is_fixed, digits in re.findall(_CELL, reference)
    ]
    rows, columns = (range(min(ends), max(ends) + 1) for ends in zip(*corners, strict=True))
    return ((row, column) for row in rows for column in columns)


def _combined(left: Weights, operator: ast.operator, right: Weights) -> Weights:
    """Two sums with a sign between them."""
    match operator:
        case ast.Add():
            return _total(left, right)
        case ast.Sub():
            return _total(left, _product({None: -1.0}, right))
        case ast.Mult():
            return _product(left, right)
        case ast.Div() if right.keys() == {None} and right[None]:
            return _product(left, {None: 1 / right[None]})
    raise _NoSumError


def _total(*sums: Weights) -> Weights:
    """Some sums added together."""
    total: Weights = {}
    for each in sums:
        for key, weight in each.items():
            total[key] = total.get(key, 0.0) + weight
    return total


def _product(one: Weights, other: Weights) -> Weights:
    """A sum times a constant, in either order."""
    constant, rest = (one, other) if one.keys() <= {None} else (other, one)
    if not constant.keys() <= {None} or not math.isfinite(factor := constant.get(None, 0.0)):
        raise _NoSumError
    return {key: factor * weight for key, weight in rest.items()}
