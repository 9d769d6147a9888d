"""What the author of a formulation, a method or a side constraint needs. These names stay."""

from hydro_models.case import HM3_PER_FLOW_HOUR, Case
from hydro_models.case.scenarios import Scenario, paths, scenario
from hydro_models.case.values import Array
from hydro_models.errors import SolveError, UsageError
from hydro_models.extension.blocks import BlockAnswer, BlockSolver
from hydro_models.extension.hooks import hookimpl
from hydro_models.extension.interpolation import Along, Interpolation
from hydro_models.extension.kinds import Formulation, Method, SideConstraint
from hydro_models.extension.registry import register
from hydro_models.factory.powerhouse import Powerhouse, Unit
from hydro_models.factory.shapes import Curve, Surface
from hydro_models.factory.types import Block, Expression
from hydro_models.job import Job, Solution, matrix_refusal, solve_equivalent
from hydro_models.program.equivalent import Equivalent, too_large
from hydro_models.program.program import Program
from hydro_models.schedule import Operation, Run, Schedule
from hydro_models.simulator.promise import Follows
from hydro_models.solvers import open_backend, solve_matrix, solve_model
from hydro_models.solvers.backend import Answer, Backend, Settings
from hydro_models.solvers.matrix import Matrix
from hydro_models.watch import Watch, within_gap
from hydro_models.workers import Workers

__all__ = [
    "HM3_PER_FLOW_HOUR",
    "Along",
    "Answer",
    "Array",
    "Backend",
    "Block",
    "BlockAnswer",
    "BlockSolver",
    "Case",
    "Curve",
    "Equivalent",
    "Expression",
    "Follows",
    "Formulation",
    "Interpolation",
    "Job",
    "Matrix",
    "Method",
    "Operation",
    "Powerhouse",
    "Program",
    "Run",
    "Scenario",
    "Schedule",
    "Settings",
    "SideConstraint",
    "Solution",
    "SolveError",
    "Surface",
    "Unit",
    "UsageError",
    "Watch",
    "Workers",
    "hookimpl",
    "matrix_refusal",
    "open_backend",
    "paths",
    "register",
    "scenario",
    "solve_equivalent",
    "solve_matrix",
    "solve_model",
    "too_large",
    "within_gap",
]
