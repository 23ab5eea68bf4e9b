"""The summary of a batch."""

from collections.abc import Mapping, Sequence
from typing import Any

from allocate.report.document import Document, Paragraph, Table, Verdict, mark
from allocate.report.views.cost_view import cost_text
from process_db.common.number_format import number_text

_ALL_SHOWN = 50


def view(lines: Sequence[Mapping[str, Any]], total: int) -> Document:
    """A row for each file, from its JSON. A large batch lists only those that need a look."""
    bad = sum("error" in line for line in lines)
    passed = sum(line.get("passed", False) for line in lines)
    doubted = sum(map(_doubted, lines))
    counts = {
        "with a warning on the pass": doubted,
        "miss it": len(lines) - passed - bad,
        "cannot be run": bad,
        "were not reached": total - len(lines),
    }
    rest = "".join(f"; {count:,} {what}" for what, count in counts.items() if count)
    whole = passed == total
    verdict = f"{'PASS' if whole else 'FAIL'}: {passed:,} of {total:,} files meet their goal{rest}."
    many = len(lines) > _ALL_SHOWN
    rows = [_row(line) for line in lines if not many or not line.get("passed") or _doubted(line)]
    document: Document = [Verdict(verdict, None if whole and doubted else whole)]
    if rows:
        document.append(Table(["File", "Status", "Cost", "", "Lowest z", ""], rows, "llrnrr"))
    if any(row[3] == "index" for row in rows):
        document.append(Paragraph("An index is an estimate of cost, not a price."))
    return document + [Paragraph("--json gives every file's result.")] * many


def _doubted(line: Mapping[str, Any]) -> bool:
    return bool(line.get("passed")) and any(r["doubts"] for r in line["requirements"].values())


def _row(line: Mapping[str, Any]) -> list[str]:
    if "error" in line:
        return [line["file"], "bad input", "", "", "", mark(False)]
    lowest = min(
        (r["z"] for r in line["requirements"].values() if r["z"] is not None), default=None
    )
    verdict = "warning" if _doubted(line) else mark(line["passed"])
    basis = "index" * (line["cost_basis"] == "index")
    return [
        line["file"],
        line["status"],
        cost_text(line["cost"]),
        basis,
        number_text(lowest),
        verdict,
    ]
