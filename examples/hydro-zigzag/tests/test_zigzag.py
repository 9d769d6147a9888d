import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hydro_zigzag.zigzag import ZigZag

from hydro_models.testing import check_formulation


@pytest.mark.parametrize("options", [{}, {"encoding": "binary"}, {"head": True}], ids=str)
def test_it_follows_the_curve_and_works_under_every_method(options):
    check_formulation("zigzag", options=options)


@pytest.mark.parametrize("encoding", ["integer", "binary"])
@pytest.mark.parametrize("segments", range(2, 12))
def test_few_integers_allow_neighbours_to_mix_and_no_others(encoding, segments):
    block = pyo.ConcreteModel()
    ZigZag(encoding=encoding).interpolate(block, range(segments + 1), 1)
    assert len(block.code) == math.ceil(math.log2(segments))
    rows = list(block.component_data_objects(pyo.Constraint))
    codes = list(product(*(range(code.ub + 1) for code in block.code.values())))

    def possible(weights):
        block.weight.set_values(dict(enumerate(weights.tolist())))
        for code in codes:
            block.code.set_values(dict(enumerate(code)))
            if all(row.slack() >= -1e-9 for row in rows):
                return True
        return False

    alone = np.eye(segments + 1)
    for first in range(segments):
        for second in range(first + 1, segments + 1):
            assert possible(0.37 * alone[first] + 0.63 * alone[second]) == (second == first + 1)
