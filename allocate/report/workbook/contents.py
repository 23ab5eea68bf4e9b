"""Which sheets a result's workbook has."""

from collections.abc import Iterator

from allocate.readers import saved_layout as layout
from allocate.report.design_context import design_in
from allocate.report.document import Block, Bullets, Heading, Paragraph
from allocate.report.formats.csv_table import main_table
from allocate.report.review.outline import Picture, Review
from allocate.report.review.reviews import review_of
from allocate.report.workbook.analysis_checks import analysis_checks
from allocate.report.workbook.cell_references import Sheet
from allocate.report.workbook.design_checks import design_checks
from allocate.report.workbook.edit_watch import WRITTEN
from allocate.report.workbook.input_sheets import inputs_of, settings_sheet
from allocate.report.workbook.xlsx_writer import Writer
from allocate.results.analysis import Analysis
from allocate.results.result import Result

_AS_WRITTEN = (
    "This sheet and Figures are the result as it was written, and never change. The other sheets "
    "are live: they follow the shaded cells."
)
_GUIDE = (
    "The formulas follow a change to a number. They choose no processes and no tolerances. The "
    'verdict "reallocate" means that the drawn tolerances no longer fit, or break a drawing rule, '
    "or that the formulas cannot judge your change. Then save the workbook and give it to "
    "`allocate run`, which reads the shaded cells.",
    "The formulas cannot judge a changed word (such as a kind, a method, a modifier or a stack), "
    "a measured mean, a new row, or a sorting of the rows. They do not solve a loop, find a real "
    "reject rate, or choose the sizes of a shim. After such a change the verdict is "
    '"reallocate" or "analyze again", and never "pass". The sheet Written marks the changed rows.',
    "Stacks has the working of each stack, and Steps that of any nonlinear one. Costs does not "
    "follow a change to which dimensions share a set-up.",
    f'Settings lists what the problem had and the workbook has not: "{layout.LEFT_OUT_LABEL}".',
)


def workbook(result: Result, worst_case_limits: bool) -> bytes:
    """The report, the live checks and their inputs where there is a design, and the main table."""
    sheets = [settings_sheet()]
    if isinstance(result, Analysis):
        inputs = inputs_of(result)
        sheets = [*analysis_checks(result, inputs), *inputs.sheets]
    elif design := design_in(result):
        inputs = inputs_of(design)
        sheets = [*design_checks(design, inputs), *inputs.sheets]
    sheets.sort(key=lambda sheet: sheet.name == WRITTEN)  # nobody edits it, so it comes last
    writer = Writer()
    review = review_of(result, worst_case_limits)
    writer.prose("Report", list(_blocks(review, live=len(sheets) > 1)))
    for sheet in (*sheets, _figures(result, worst_case_limits)):
        writer.table(sheet)
    return writer.finished()


def _blocks(review: Review, live: bool) -> Iterator[Block]:
    verdict, *lead = (block for block in review.lead if not isinstance(block, Picture))
    yield from (Heading(review.title), verdict, *[Paragraph(_AS_WRITTEN)] * live, *lead)
    if live:
        yield from (Heading("Trying a change"), Bullets(_GUIDE))
    for chapter in review.chapters:
        yield Heading(chapter.title)
        yield from (block for block in chapter.blocks if not isinstance(block, Picture))


def _figures(result: Result, worst_case_limits: bool) -> Sheet:
    header, *records = main_table(result, worst_case_limits)
    sheet = Sheet("Figures", header)
    for record in records:
        row = sheet.add()
        for column, value in zip(header, record, strict=True):
            row.put(column, value)
    return sheet
