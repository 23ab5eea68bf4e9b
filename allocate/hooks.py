"""The two services that a lower layer offers and a higher one provides.

`Problem.from_frame` needs the sheet reader, and a result in a notebook needs the reports. They
call these hooks, which `allocate/__init__.py` sets, so that no import points upward.
"""

from collections.abc import Callable
from typing import Any

read_frame: Callable[..., Any]
"""From a DataFrame and the keywords of `load` to a Problem."""

notebook_html: Callable[[Any], str]
"""From a result to the HTML that a notebook shows."""
