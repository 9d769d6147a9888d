"""Reading one series through a case file, as a user does."""

import json

import hydro_models as hm


def read_series(folder, file, periods, horizon=None, key="price", **keys):
    """The market's price or the lake's inflow, from a file."""
    source = {"file": [str(one) for one in file] if isinstance(file, list) else str(file), **keys}
    case = {
        "horizon": {"periods": periods, **(horizon or {})},
        "reservoirs": {"lake": {"max": 1, "initial": 0, "inflow": source if key == "inflow" else 0}},
        "market": {"price": source if key == "price" else 0},
        "demand": source if key == "demand" else 0,
    }
    (folder / "case.json").write_text(json.dumps(case))
    loaded = hm.load(folder / "case.json")
    return list(
        {"price": loaded.market.price, "inflow": loaded.reservoirs["lake"].inflow, "demand": loaded.demand}[key]
    )
