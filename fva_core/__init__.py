"""Forecast value added: see which forecast adjustments help, and correct the rest.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from fva_core.correction.backtest import Backtest, backtest
from fva_core.correction.bias_curves import BiasCurves, bias_curves
from fva_core.correction.corrected import Corrected, correct
from fva_core.demo import demo_table
from fva_core.errors import InputError
from fva_core.evaluation.report import Report, evaluate
from fva_core.reading.assemble import read_table
from fva_core.table import Table

__all__ = [
    "Backtest",
    "BiasCurves",
    "Corrected",
    "InputError",
    "Report",
    "Table",
    "backtest",
    "bias_curves",
    "correct",
    "demo_table",
    "evaluate",
    "read_table",
]
