"""Whether a sheet's limits are limits at all, and whether they can belong to the stack as read."""

import math
from collections.abc import Sequence

from allocate.readers.load_options import Options
from allocate.readers.sheets.directions import two_kinds, ways_to_subtract
from allocate.readers.sheets.label_titles import COMPUTED_WORDS
from allocate.readers.sheets.labels import Labels, cells_after
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_sheet import StackSheet
from allocate.readers.sheets.stack_table import DIRECTING, Choice, Column, offering, sentence
from allocate.readers.sheets.totals import Sums
from allocate.readers.sheets.vocabulary import HARMLESS_WORDS, LIMIT_WORDS
from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet.cell_kinds import content_of, is_figure
from process_db.common.units import Units

_ROUNDING = 0.005
"""How far a result that is shown rounded may be from the true one, as a share of its ± size."""
_GAP = 0.1
"""Limits under this share of a sum are those of a gap between the parts."""


def take_demands(stack: StackSheet, options: Options) -> None:
    """Make a requirement that is written as a callout the sheet's limits, unless it has others."""
    labels, warnings = stack.labels, stack.table.warnings
    if labels.found.keys() & {"min", "max", "tolerance"}:
        return
    for label, demand in labels.demands:
        values = dict(demand.values) if demand else {}
        if "tolerance" in values and (target := labels.get("target")):
            half, middle = values.pop("tolerance"), target.number()
            values = {"min": round(middle - half, 12), "max": round(middle + half, 12)}
        elif demand and demand.guess and len(options.limits) < 2:
            said = f"{shown(label.words())} was read as {demand.guess}"
            warnings.append(
                sentence(f"{label.where()}: {said}. If that is wrong, give --min and --max.")
            )
        if "tolerance" in values and len(options.limits) == 1:
            warnings.pop()
            continue  # one limit cannot be combined with a ± size, and the option wins
        for key, value in values.items():
            unit = (demand and demand.unit) or label.unit
            labels.add(key, label._replace(text=f"{value:g}", value=value, unit=unit))
    if labels.demands and not (options.limits or labels.found.keys() & {"min", "max", "tolerance"}):
        label = labels.demands[0][0]
        said = (
            f"{shown(label.words())} was not read as a limit. Give the limits with --min and --max."
        )
        warnings.append(sentence(f"{label.where()}: {said}"))


def drop_own_results(stack: StackSheet, sums: Sums, options: Options, units: Units) -> None:
    """A Min and a Max that the sheet worked out itself are no limits: it always passes them."""
    labels, table = stack.labels, stack.table
    low, high = labels.get("min"), labels.get("max")
    if not (low and high) or low.demanded or high.demanded:
        return
    least, most = (label.length(stack.own, units) for label in (low, high))
    for model, half in (("worst case", sums.worst), ("RSS", sums.rss)):
        if max(abs(sums.mean - half - least), abs(sums.mean + half - most)) < _ROUNDING * half:
            said = f"{least:g} to {most:g} is this stack's own {model}"
            if not options.limits:
                raise offering(
                    low.error(f'{said}, so it may be a result; label limits "LSL" and "USL"'),
                    Choice(("--min", f"{least:g}", "--max", f"{most:g}"), "if they are limits"),
                    table.row_meant(low.row, "ignore", "if they are results", high.row),
                )
            if len(options.limits) == 1:
                table.warnings.append(
                    sentence(f"{low.where()}: {said}, so it was not read as limits.")
                )
            labels.results += [*labels.found.pop("min"), *labels.found.pop("max")]
            return


def check_no_limit_missed(labels: Labels, limit: str) -> None:
    """Refuse a label such as "Max swell, 0.4" where the requirement has no other `limit`."""
    for label in labels.unread:
        title, _, value = label.words().replace("=", ":").partition(":")
        words = phrase(title)
        beside = value.strip() or next(iter(cells_after(label.row, label.column)), (0, ""))[1]
        if (
            words & LIMIT_WORDS[limit]
            and is_figure(beside)
            and not words & (COMPUTED_WORDS | {"temperature", "temp", "cpk", "ppm"})
        ):
            sheet = f"{label.sheet.name}:" if label.sheet.name else ""
            raise offering(
                label.error(f'{shown(title)} may be a limit; label it "{limit.title()}"'),
                Choice((f"--{limit}", label.sheet.numerals.dotted(beside)), "if it is"),
                Choice(("--row", f"{sheet}{label.row.number}=ignore"), "if it is not"),
            )


def check_is_no_gap(
    stack: StackSheet, sums: Sums, limits: Sequence[float], stacks: Sequence[StackSheet]
) -> None:
    """A stack that subtracts nothing, with limits far under its sum, has lost its directions."""
    table = stack.table
    if not is_one_sided(stack) or not sums.nominal:
        return
    columns = (
        []
        if table.column(*DIRECTING)
        else [c for c in table.every("unknown") if _may_direct(stack, c)]
    )
    names = {entry.name for entry in stack.entries}
    others = (each for each in stacks if each.table.sheet is not table.sheet and is_one_sided(each))
    side = next((s for s in others if names.isdisjoint(e.name for e in s.entries)), None)
    is_gap = bool(limits) and max(map(abs, limits)) < _GAP * abs(sums.mean)
    way = "subtracted" if sums.mean > 0 else "added"
    said = f"nothing is {way}, so the stack adds up to {round(sums.mean, 9):g}"
    if not is_gap:
        if columns and (len(table.rows) > 2 or not limits):
            options = " or ".join(map(str, ways_to_subtract(table, columns[0], table.rows)))
            table.warnings.append(
                table.about(
                    table.header,
                    columns[0],
                    f"{said}. If {columns[0]} gives the directions, use {options}.",
                )
            )
        elif side and not limits:
            other = shown(side.table.sheet.name)
            said += f". If sheet {other} is the other side of a gap, use --subtract."
            table.warnings.append(table.about(table.header, None, said))
        return
    said += f", far from the limit{'s' * (len(limits) > 1)} {listed(f'{x:g}' for x in limits)}"
    if columns:
        ways = ways_to_subtract(table, columns[0], table.rows)
        problem = f"{said}, and {columns[0]} may give the directions"
        raise table.error(
            table.header, columns[0], problem, *ways, columns[0].meant("ignore", "if not")
        )
    if side:
        raise _two_sides(stack, side, said, alone=len(stacks) == 2)
    if len(stack.entries) > 1:
        remedy = "If it is a gap, add a Direction column, with - for the parts that narrow it."
        remedy += f" Or name each such row, as in {table.row_meant(table.rows[-1], 'subtract')}."
        table.doubts.append(table.about(table.header, None, f"{said}. {remedy}"))


def check_no_row_is_the_requirement(stack: StackSheet, limits: Sequence[float]) -> None:
    """Without directions, a requirement under any name looks like a first or a last part."""
    table, entries = stack.table, stack.entries
    if len(entries) < 3 or table.column(*DIRECTING, "added"):
        return
    terms = [entry.term() for entry in entries]
    for place, others in ((0, terms[1:]), (-1, terms[:-1])):
        row, own, rest = entries[place].row, Sums.of([terms[place]]), Sums.of(others)
        if own.mean <= 0 or table.place(row) in table.stated_rows:
            continue
        ends = (own.mean - own.worst, own.mean + own.worst)
        has_limits = len(limits) == 2 and all(map(math.isclose, sorted(limits), ends))
        is_near = abs(own.mean - rest.mean) <= max(own.worst, rest.worst)
        if min(a * size for a, size, _ in others) >= 0:  # the row may as well hold the others
            is_near = is_near and len(others) > 2 and all(x > rest.mean / 2 for x in limits)
        if any(abs(x - rest.mean) > abs(x - rest.mean - own.mean) for x in sorted(limits)[:1]):
            is_near = False  # the limits are those of the sum with this row in it
        name = shown(entries[place].name)
        ways = [table.row_meant(row, "requirement"), table.row_meant(row, "dimension")]
        if has_limits and (is_near or own.mean < _GAP * rest.mean):
            problem = f"{name} has the limits of the stack, so it may be the requirement or a part"
            raise table.error(row, None, problem, *ways)
        if is_near and limits and math.isclose(own.nominal, rest.nominal):
            problem = f"{name} equals the sum of the other rows, so it may be the requirement"
            raise table.error(row, None, problem, *ways)
        if is_near and (own.worst >= rest.rss or math.isclose(own.nominal, rest.nominal)):
            said = (
                f"{name} was added as a part, but it is about the sum of the other rows. If it is "
                f"the requirement, use {ways[0]}. If not, use {ways[1]}."
            )
            table.doubts.append(table.about(row, None, said))


def is_one_sided(stack: StackSheet) -> bool:
    """Whether all sizes of a stack count the same way."""
    terms = (entry.term() for entry in stack.entries)
    return len({a * size > 0 for a, size, _ in terms if a * size}) < 2


def _may_direct(stack: StackSheet, column: Column) -> bool:
    """Whether an unread column has two kinds of value, and no header that explains them."""
    rows = stack.table.rows
    numbers = content_of(row.cell(column.index) for row in rows) in ("figures", "callouts")
    kinds = two_kinds(column, rows)
    is_code = not numbers or set(kinds) <= {"", "0", "1", "2"}
    return bool(kinds) and is_code and not phrase(column.wording) & HARMLESS_WORDS


def _two_sides(stack: StackSheet, other: StackSheet, said: str, alone: bool) -> InputError:
    """The refusal of two sheets that may be the two sides of one gap."""
    sums = {
        each.table.sheet.name: abs(Sums.of([e.term() for e in each.entries]).mean)
        for each in (stack, other)
    }
    both = () if alone else tuple(word for name in sums for word in ("--sheet", name))
    choices = [
        Choice(
            (*both, "--subtract", name),
            f"for a gap of {round(sum(sums.values()) - 2 * sums[name], 9):g}",
        )
        for name in sorted(sums, key=sums.__getitem__)
    ]
    table = stack.table
    problem = f"{said}, and sheet {shown(other.table.sheet.name)} may be the other side of the gap"
    return table.error(
        table.header,
        None,
        problem,
        *choices,
        Choice(("--sheet", table.sheet.name), "to read one alone"),
    )
