"""Borrow a model fitted on plentiful proxy data, and correct it on scarce gold data.

The method is Bastani's, "Predicting with Proxies: Transfer Learning in High Dimension".
"""

import importlib
from typing import TYPE_CHECKING

from proxygold.errors import ProxygoldError, ProxygoldWarning

if TYPE_CHECKING:
    from proxygold import baselines, glm, theory
    from proxygold.evaluation._evaluate import Evaluation, evaluate
    from proxygold.proxy._fit import fit_proxy
    from proxygold.release._format import Release
    from proxygold.release._published_score import read_score
    from proxygold.tables._limits import Limits
    from proxygold.tables._read import read_table
    from proxygold.transfer._estimators import JointClassifier, JointRegressor
    from proxygold.transfer._fit import fit_gold
    from proxygold.transfer._model import Model

__version__ = "0.1.0"

__all__ = [
    "Evaluation",
    "JointClassifier",
    "JointRegressor",
    "Limits",
    "Model",
    "ProxygoldError",
    "ProxygoldWarning",
    "Release",
    "baselines",
    "evaluate",
    "fit_gold",
    "fit_proxy",
    "glm",
    "read_score",
    "read_table",
    "theory",
]

# Names load on first use, so that predicting never pays for numba or scikit-learn.
_HOMES = {
    "Evaluation": "evaluation._evaluate",
    "JointClassifier": "transfer._estimators",
    "JointRegressor": "transfer._estimators",
    "Limits": "tables._limits",
    "Model": "transfer._model",
    "Release": "release._format",
    "evaluate": "evaluation._evaluate",
    "fit_gold": "transfer._fit",
    "fit_proxy": "proxy._fit",
    "read_score": "release._published_score",
    "read_table": "tables._read",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name in _HOMES:
            return getattr(importlib.import_module(f"proxygold.{_HOMES[name]}"), name)
        if name in __all__:
            return importlib.import_module(f"proxygold.{name}")
        raise AttributeError(f"module 'proxygold' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
