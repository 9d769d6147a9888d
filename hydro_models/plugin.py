"""All that the author of a formulation, a method or a side constraint needs. The built-in ones use nothing else."""

from hydro_models.case import HM3_PER_FLOW_HOUR, Case
from hydro_models.case.reach import volume_limits
from hydro_models.case.scenarios import Scenario, count_nodes, paths, sampled_paths, scenario
from hydro_models.case.values import Array
from hydro_models.errors import SolveError, UsageError
from hydro_models.extension.blocks import BlockAnswer, BlockSolver
from hydro_models.extension.hooks import hookimpl
from hydro_models.extension.interpolation import Along, Interpolation
from hydro_models.extension.kinds import Formulation, Method, SideConstraint
from hydro_models.extension.registry import block_solvers, register
from hydro_models.factory.envelope import Envelope
from hydro_models.factory.head import Fidelity
from hydro_models.factory.powerhouse import DEFAULT_POINTS, Powerhouse, Unit
from hydro_models.factory.shapes import Curve, Surface, extremes
from hydro_models.factory.types import Block, Expression
from hydro_models.job import Job, Solution, matrix_refusal, solve_equivalent
from hydro_models.output.export import write_matrix
from hydro_models.policy import Future, Policy, PolicyStage
from hydro_models.program.bundle import Bundle, Known
from hydro_models.program.compiler import NotLinearError, linearise
from hydro_models.program.cuts import safe_rows
from hydro_models.program.duals import DualPool
from hydro_models.program.equivalent import Equivalent, too_large
from hydro_models.program.implied import implied_bounds
from hydro_models.program.polish import polish
from hydro_models.program.program import Program
from hydro_models.risk import Risk
from hydro_models.sample import Estimate, Sample
from hydro_models.schedule import Operation, Run, Schedule
from hydro_models.simulator.promise import Follows
from hydro_models.solvers import WITH_BACKEND, open_backend, solve_matrix, solve_model
from hydro_models.solvers.backend import Answer, Backend, Settings
from hydro_models.solvers.matrix import Indices, Mask, Matrix
from hydro_models.watch import Watch, within_gap
from hydro_models.workers import Workers

__all__ = [
    "DEFAULT_POINTS",
    "HM3_PER_FLOW_HOUR",
    "WITH_BACKEND",
    "Along",
    "Answer",
    "Array",
    "Backend",
    "Block",
    "BlockAnswer",
    "BlockSolver",
    "Bundle",
    "Case",
    "Curve",
    "DualPool",
    "Envelope",
    "Equivalent",
    "Estimate",
    "Expression",
    "Fidelity",
    "Follows",
    "Formulation",
    "Future",
    "Indices",
    "Interpolation",
    "Job",
    "Known",
    "Mask",
    "Matrix",
    "Method",
    "NotLinearError",
    "Operation",
    "Policy",
    "PolicyStage",
    "Powerhouse",
    "Program",
    "Risk",
    "Run",
    "Sample",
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
    "block_solvers",
    "count_nodes",
    "extremes",
    "hookimpl",
    "implied_bounds",
    "linearise",
    "matrix_refusal",
    "open_backend",
    "paths",
    "polish",
    "register",
    "safe_rows",
    "sampled_paths",
    "scenario",
    "solve_equivalent",
    "solve_matrix",
    "solve_model",
    "too_large",
    "volume_limits",
    "within_gap",
    "write_matrix",
]
