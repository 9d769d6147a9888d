"""Why a case is infeasible: which limits collide, when, and the least change that would do."""
