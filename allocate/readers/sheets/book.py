"""A file's sheets as one Problem: a requirement for each sheet, with the dimensions shared."""

from collections.abc import Sequence
from pathlib import Path

from allocate.problem.origin import Origin
from allocate.problem.problem import Problem, assembly_of
from allocate.readers.load_options import Options
from allocate.readers.sheets.bounds import check_limits_are_no_results, check_limits_given
from allocate.readers.sheets.entries import Entry
from allocate.readers.sheets.header import checked, names_column
from allocate.readers.sheets.labels import Labels, read_labels
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.settings import QUALITY, Settings, process_tables, title
from allocate.readers.sheets.sharing import Dimensions
from allocate.readers.sheets.stack import StackSheet, labelled_units
from process_db.common import limits
from process_db.common.errors import InputError, listed, shown, suggestion
from process_db.common.spreadsheet import Grid
from process_db.common.units import Units

LONE_REQUIREMENT = "gap"
_SETTINGS_SHEETS = ("settings", "goal")


def read_sheets(grid: Grid, options: Options, folder: Path) -> tuple[Problem, Origin]:
    """The problem on some sheets, and notes on how they were read."""
    limits.refuse_over(len(grid.sheets), limits.REQUIREMENTS, "sheets", "split the workbook")
    notes = list(grid.notes)
    stacks, common = _find_stacks(grid, options, notes)
    labels = [common, *(stack.labels for stack in stacks)]
    units = _settle_units(stacks, common, options.units)
    tables = [*process_tables(labels, folder), *options.process_tables]
    settings = Settings(units)
    settings.data |= {"title": title(labels, len(stacks) == 1), "process_tables": tables}
    settings.take_shared(common, next(iter(labelled_units(common)), units))
    for stack in stacks:
        settings.take_shared(stack.labels, stack.own)

    processes = ProcessNames(tables)
    entries = [stack.entries(units, processes) for stack in stacks]
    dimensions = Dimensions(entry for sheet in entries for entry in sheet)
    settings.data["dimensions"] = dimensions.keys
    notes += options.give_choices(settings.data)
    dimensions.check_complete()

    required = _take_requirements(settings, stacks, entries)
    _take_goals(settings, common, required)
    notes += options.give_limits(settings.table(("requirements",)), units)
    check_limits_given(settings, required)

    problem = _built(settings, dimensions, required)
    if len(options.limits) < 2 or len(required) > 1:
        check_limits_are_no_results(problem, required)
    notes += _notes(stacks, settings, dimensions, processes)
    return problem, Origin(notes=tuple(notes), warnings=tuple(grid.warnings))


def _find_stacks(grid: Grid, options: Options, notes: list[str]) -> tuple[list[StackSheet], Labels]:
    """The sheets that have a table of dimensions, and the labels of a sheet of settings."""
    columns, stacks, common = checked(options.columns), [], Labels()
    for sheet in grid.sheets:
        if stack := StackSheet.find(sheet, columns, len(grid.sheets) > 1):
            stacks.append(stack)
        elif sheet.name.casefold() in _SETTINGS_SHEETS:
            common = read_labels(sheet, sheet.rows)
        else:
            notes.append(f"Sheet {shown(sheet.name)} holds no stack, and was skipped.")
    if not stacks:
        raise InputError(
            'no row reads as the header of a stack; give the columns headers such as "Name", '
            '"Nominal" and "Tolerance", or say what yours mean, as in --column "HEADER=nominal"'
        )
    seen = [column for stack in stacks for column in stack.table.columns]
    for key in columns:
        if not any(names_column(key, column) for column in seen):
            hint = suggestion(key, [column.title for column in seen if column.title])
            raise InputError(f"--column: no column is headed {shown(key)}; {hint}")
    return stacks, common


def _settle_units(stacks: Sequence[StackSheet], common: Labels, given: Units | None) -> Units:
    """The problem's units. Each sheet is told those of its own bare numbers."""
    default, stated = labelled_units(common), [stack.stated_units() for stack in stacks]
    named = list(dict.fromkeys([*default, *(units for each in stated for units in each)]))
    if not named and not given:
        raise InputError(
            'the units are not stated; add --units in or --units mm, a "Units" cell above the '
            'header, or a unit to a header, as in "Nominal (mm)"'
        )
    if given and named and given not in named:
        raise InputError(f"--units is {given}, but the sheet says {named[0]}; drop the option")
    units = given or named[0]
    for stack in stacks:
        stack.settle_units(default or ([units] if given or len(named) == 1 else []))
    return units


def _take_requirements(
    settings: Settings, stacks: Sequence[StackSheet], entries: Sequence[Sequence[Entry]]
) -> dict[str, StackSheet]:
    """Add a requirement for each sheet but those whose stack is "none", and return their sheets."""
    cells = [stack.written_stack(settings.data["dimensions"]) for stack in stacks]
    wanted = [n for n, cell in enumerate(cells) if not cell or cell.words().casefold() != "none"]
    required: dict[str, StackSheet] = {}
    for stack, rows, cell in ((stacks[n], entries[n], cells[n]) for n in wanted):
        name = _requirement_name(stack, len(wanted) == 1, required)
        required[name] = stack
        settings.table(("requirements", name))["stack"] = stack.stack(rows, cell, settings.units)
        settings.take_requirement(stack.labels, name, stack.own)
        if cell:
            settings.cells["requirements", name, "stack"] = cell
        else:
            stack.check_none_left_out(rows, settings.data["dimensions"])
    return required


def _requirement_name(stack: StackSheet, lone: bool, taken: dict[str, StackSheet]) -> str:
    label = stack.labels.get("name")
    name = label.words() if label else LONE_REQUIREMENT if lone else stack.table.sheet.name
    if name in taken:
        raise stack.table.error(
            stack.table.header, None, f"two requirements are named {shown(name)}; rename one"
        )
    return name


def _take_goals(settings: Settings, common: Labels, required: dict[str, StackSheet]) -> None:
    """A goal that every sheet states alike is the problem's. Otherwise each is its sheet's own."""
    settings.take_goal(common, ("goal",))
    goals = {
        tuple((label := stack.labels.get(key)) and label.number() for key in QUALITY)
        for stack in required.values()
    }
    alike = len(goals) == 1 and not any(map(common.get, QUALITY))
    for name, stack in required.items():
        settings.take_goal(stack.labels, ("goal",) if alike else ("requirements", name))


def _built(settings: Settings, dimensions: Dimensions, required: dict[str, StackSheet]) -> Problem:
    """The Problem. What it finds wrong with a key is told of the cell behind that key."""
    try:
        problem = Problem.from_dict(settings.data)
    except InputError as error:
        place = error.place
        if error.file:
            raise
        if place[:1] == ("dimensions",) and len(place) > 1:
            key = str(place[2]) if len(place) > 2 else ""
            raise dimensions.error(str(place[1]), key, error.problem) from None
        for depth in (3, 2, 1):
            if cell := settings.cells.get(place[:depth]):
                raise cell.error(error.problem) from None
        if place[:1] == ("requirements",) and len(place) > 1:
            sheet = required[str(place[1])].table.sheet.name
            where = f"sheet {shown(sheet)}: " if len(required) > 1 else ""
            raise InputError(where + error.problem) from None
        raise
    for part in assembly_of(problem).parts.values():
        dimensions.check_plausible(part)
    return problem


def _notes(
    stacks: Sequence[StackSheet], settings: Settings, dimensions: Dimensions, names: ProcessNames
) -> list[str]:
    notes = []
    for stack in stacks:
        sheet, said = stack.table.sheet, list(stack.table.notes)
        found = [(key, stack.labels.found[key][0]) for key in stack.labels.found]
        read = [f"{key} = {cell.words()[:30]}" for key, cell in found if key not in _UNREMARKABLE]
        if read:
            said.append(f"Labelled cells: {listed(read, most=20)}.")
        unread = [cell for cell in stack.labels.unread if cell.words() != settings.data["title"]]
        if rows := dict.fromkeys(str(cell.row.number) for cell in unread):
            said.append(f"Other text above the header (row {listed(rows)}) was ignored.")
        notes.append((f"Sheet {shown(sheet.name)}: " if len(stacks) > 1 else "") + " ".join(said))
    if len(stacks) > 1:
        shared = listed(dimensions.shared(), most=12) or "none"
        notes.append(f"Dimensions that the sheets share by name: {shared}.")
    if names.interpreted:
        pairs = (f"{shown(name)} as {id}" for name, id in names.interpreted.items())
        notes.append(f"Read the process {listed(pairs, most=20)}.")
    return notes


_UNREMARKABLE = ("title", "description", "name", "stack", "expression", "correlations", "skip")
