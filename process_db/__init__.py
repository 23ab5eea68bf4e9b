"""What a shop can make: process tables, their costs, and capability studies."""

from process_db.errors import InputError
from process_db.process import Process
from process_db.table import ProcessTable, builtin

__all__ = ["InputError", "Process", "ProcessTable", "builtin"]
