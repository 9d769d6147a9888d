"""Cobre needs Python 3.12, so this runs as a script there. It prints the seconds and bound of each iteration."""

import json
import sys
import tempfile
from itertools import accumulate

if __name__ == "__main__":
    import cobre.run
    import pyarrow.parquet

    with tempfile.TemporaryDirectory() as out:
        rules = {"training.stopping_rules": [{"type": "iteration_limit", "limit": int(sys.argv[2])}]}
        cobre.run.run(sys.argv[1], output_dir=out, threads=1, config_overrides=rules)
        log = pyarrow.parquet.read_table(f"{out}/training/convergence.parquet").to_pydict()
    seconds = accumulate(milliseconds / 1000 for milliseconds in log["time_total_ms"])
    print(json.dumps(list(zip(seconds, log["lower_bound"], strict=True))))
