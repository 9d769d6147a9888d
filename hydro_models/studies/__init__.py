"""Comparison studies: every combination of cases and choices, run in isolation, stored and analysed."""

from hydro_models.studies.comparing import compare
from hydro_models.studies.study import Study

__all__ = ["Study", "compare"]
