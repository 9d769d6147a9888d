from hydro_models.plugin import BlockSolver


class PathBlock(BlockSolver):
    pass
