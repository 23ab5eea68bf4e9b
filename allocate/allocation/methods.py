"""The allocation methods, by the names that a problem uses."""

from allocate.allocation.drss import DRSS
from allocate.allocation.method_definition import Method
from allocate.allocation.rss import RSS
from allocate.allocation.statistical import STATISTICAL
from allocate.allocation.worst_case import WORST_CASE

METHODS: dict[str, Method] = {
    "worst-case": WORST_CASE,
    "statistical": STATISTICAL,
    "rss": RSS,
    "drss": DRSS,
}
