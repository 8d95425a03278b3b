from .classifier import GateClasses, classify_gates
from .common.errors import InputError
from .table import Table, load_table

__all__ = ["GateClasses", "InputError", "Table", "classify_gates", "load_table"]
