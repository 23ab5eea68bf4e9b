"""What a shop can make: process tables, their costs, and capability studies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from process_db.errors import InputError
from process_db.process import Process
from process_db.table import ProcessTable, builtin

if TYPE_CHECKING:
    from process_db.shop.reading import read_table

__all__ = ["InputError", "Process", "ProcessTable", "builtin", "read_table"]

_LOADED_ON_USE = {
    "read_table": "shop.reading",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LOADED_ON_USE:
            raise AttributeError(f"module 'process_db' has no attribute {name!r}")
        return getattr(import_module(f"process_db.{_LOADED_ON_USE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
