"""Penalised generalised linear models on arrays: paths of fits, and their cross-validation."""

from proxygold.glm._api import CrossValidation, cross_validate, fit_path
from proxygold.glm._path import Path

__all__ = ["CrossValidation", "Path", "cross_validate", "fit_path"]
