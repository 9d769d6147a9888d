"""The figures of a result. Each is left out where it would have nothing to show."""

import numpy as np
from plotly.graph_objects import Figure

from hydro_models.case import Case
from hydro_models.report.convergence import convergence
from hydro_models.report.production import production
from hydro_models.report.river import river
from hydro_models.report.storage import volumes, water_values
from hydro_models.report.style import BLUE, GREY, RED, TEMPLATE, as_text, shortened, translucent
from hydro_models.report.timeline import Timeline
from hydro_models.result import Result


def figures(result: Result) -> dict[str, Figure]:
    case = result.solved_case
    found = {"river": river(case) if case else None}
    if schedule := result.schedule or result.mean_schedule:
        periods = len(next(iter(schedule["volume"].values())))
        time = Timeline.of(case.horizon) if case else Timeline(list(range(periods + 1)), "periods")
        found["production"] = production(result, case, time)
        found["volumes"] = volumes(result, case, time)
        found["water_values"] = water_values(result, time)
        found["maintenance"] = _maintenance(result.maintenance, case) if result.maintenance else None
        found["scenarios"] = _scenarios(result) if len(result.scenarios or ()) > 1 else None
    found["convergence"] = convergence(result)
    return {name: figure for name, figure in found.items() if figure is not None}


def _maintenance(starts: dict[str, int], case: Case | None) -> Figure:
    tasks = case.maintenance if case else {}
    names = sorted(starts, key=lambda name: (tasks[name].plant if tasks else "", starts[name]))

    def bars(label: str, spans: list[tuple[int, int]], colour: str, thickness: float) -> dict[str, object]:
        places = {"base": [first - 0.5 for first, _ in spans], "x": [last - first + 1 for first, last in spans]}
        hover = {"hovertext": [f"periods {first} to {last}" for first, last in spans], "hoverinfo": "text+name"}
        style = {"type": "bar", "orientation": "h", "marker": {"color": colour}, "width": thickness}
        return {**places, "y": list(range(len(names))), "name": label, **hover, **style}

    lengths = {name: tasks[name].duration if tasks else 1 for name in names}
    traces = [bars("unit out", [(starts[name], starts[name] + lengths[name] - 1) for name in names], BLUE, 0.5)]
    x_axis = {"title": {"text": "period"}, "showgrid": True}
    if case:
        allowed = {name: tasks[name].starts(periods := case.horizon.periods) for name in names}
        windows = [(allowed[name][0], allowed[name][-1] + lengths[name] - 1) for name in names]
        traces.insert(0, bars("its window", windows, translucent(GREY, 0.25), 0.75))
        x_axis |= {"range": [0.5, periods + 0.5], **({"dtick": 1} if periods <= 32 else {})}
    labels = [as_text(shortened(name) + (f" ({shortened(tasks[name].plant)})" if tasks else "")) for name in names]
    y_axis = {"tickvals": list(range(len(names))), "ticktext": labels, "autorange": "reversed", "showgrid": False}
    layout = {"template": TEMPLATE, "barmode": "overlay", "height": 110 + 24 * len(names), "showlegend": True}
    return Figure(traces, {**layout, "xaxis": x_axis, "yaxis": y_axis})


def _scenarios(result: Result) -> Figure:
    values, odds = np.array(sorted((one.objective, one.probability) for one in result.scenarios or ())).T
    steps = {"x": [values[0], *values.tolist()], "y": [0, *(odds.cumsum() / odds.sum()).tolist()], "mode": "lines"}
    traces = [{**steps, "name": f"{len(values):,} scenarios", "line": {"shape": "hv", "color": BLUE, "width": 2}}]
    if result.mean is not None:
        line = {"color": RED, "width": 1.5, "dash": "dash"}
        traces.append({"x": [result.mean] * 2, "y": [0, 1], "name": "their mean", "mode": "lines", "line": line})
    y_axis = {"title": {"text": "probability of at most this"}, "tickformat": ".0%", "range": [0, 1.02]}
    layout = {"template": TEMPLATE, "height": 320, "xaxis": {"title": {"text": result.sense}}, "yaxis": y_axis}
    return Figure(traces, layout)
