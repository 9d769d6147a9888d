"""Price-taking cases as plain dictionaries: the case format, and HIG files with one turbine and one pump."""

import json
import re
from pathlib import Path

from ruamel.yaml import YAML


def read(file: Path) -> dict:
    text = file.read_text(encoding="utf-8")
    if file.suffix == ".dat":
        return _from_hig(text)
    return json.loads(text) if file.suffix == ".json" else YAML(typ="safe").load(text)


def _from_hig(text: str) -> dict:
    text = re.sub(r"#.*", "", text)
    scalar = {name: float(value) for name, value in re.findall(r"param\s+(\w+)\s*:=\s*([-\d.e+]+)\s*;", text)}
    column = {}
    for header, body in re.findall(r"param\s*:([^=]*?):=([^;]*);", text):
        names = header.rpartition(":")[2].split()
        rows = [line.split() for line in body.splitlines() if line.strip()]
        for n, name in enumerate(names):
            column[name] = [row[n - len(names)] for row in rows]

    def numbers(name: str) -> list[float]:
        return [float(value) for value in column[name]]

    flow, powers = numbers("Q_i"), numbers("P_ir")
    lake = {key: scalar[name] / 1e6 for key, name in _VOLUMES.items()}
    plant = {
        "from": "lake",
        "flow": flow[1:],
        "power": [powers[start + 1 : start + len(flow)] for start in range(0, len(powers), len(flow))],
        "volume": [volume / 1e6 for volume in numbers("V")[1:]],
        "start_cost": numbers("scT")[0],
        "ramp_up": scalar["rampup"],
        "ramp_down": scalar["rampdwn"],
        "pump": {"flow": [-numbers("Q_u")[1]], "power": [-numbers("P_u")[1]], "start_cost": numbers("scP")[0]},
    }
    return {
        "horizon": {"periods": int(scalar["T"]), "hours": scalar["delta_t"]},
        "reservoirs": {"lake": {**lake, "inflow": numbers("inflows"), "spill_max": scalar["s_max"]}},
        "plants": {"plant": plant},
        "market": {"price": numbers("prices")},
    }


_VOLUMES = {"min": "v_min", "max": "v_max", "initial": "v_0", "final_min": "v_T"}
