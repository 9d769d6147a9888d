"""The figures by their data, and the pages as a browser shows them."""

from datetime import datetime

import pandas as pd
import pytest

import hydro_models as hm
from hydro_models.report.layout import reservoir_places
from hydro_models.report.page import page
from tests.support.browser import chromium, needs_chromium, show
from tests.support.cases import CASES, HOUR, VALLEY, close, station
from tests.support.random_cases import stochastic_valley

HOSTILE = ["</script><b id=x>a", '<a href="x">$b$</a>', "%{y}&amp;"]


def basin(count, names=None):
    """Each lake feeds the one of half its number."""
    names = names or [f"lake {n}" for n in range(count)]
    below = {name: {"to": names[(n - 1) // 2]} if n else {} for n, name in enumerate(names)}
    return hm.Case(
        name=names[0],
        horizon={"periods": 4},
        reservoirs={name: {"max": 1, "initial": 0.1, "inflow": 2, "water_value": 900} for name in names},
        plants={name: {"from": name, "flow_max": 9, "productivity": 1, **below[name]} for name in names},
        maintenance={names[0]: {"plant": names[0], "duration": 1}},
        market={"price": [3, 9, 1, 7]},
    )


def traces(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def test_production_and_volume_are_drawn_with_price_and_limits():
    case = station([5, -1, 9], 15, {"min": HOUR, "final_min": 2 * HOUR}, {"pump": {"flow": [2], "power": [3]}})
    figures = hm.solve(case).figures
    assert list(figures) == ["river", "production", "volumes", "water_values", "convergence"]
    # 15 and the 2 that are pumped, less the 2 that must stay: 10 at the best price and 5 at the next.
    made, pumped = traces(figures["production"], "plant")
    assert (made.y[:3], pumped.y[:3]) == (close((5, 0, 10)), close((0, -3, 0)))
    assert traces(figures["production"], "market price")[0].y[:3] == (5, -1, 9)
    assert traces(figures["volumes"], "volume")[0].y == close([HOUR * left for left in (15, 10, 12, 2)])
    assert [line.y[0] for line in traces(figures["volumes"], "limits")] == [HOUR, 100]
    assert figures["water_values"].data[0].y[0] == close(5 / HOUR)


def test_a_fan_and_a_maintenance_chart_where_they_apply():
    fan = [{"periods": 3, "outcomes": [{"price": [9, 1, 9]}, {"price": [19, 1, 9]}], "probability": [0.9, 0.1]}]
    task = {"seal": {"plant": "plant", "duration": 1, "earliest": 2}}
    figures = hm.solve(station([0] * 3, uncertainty=fan, maintenance=task)).figures
    assert [(bar.base, bar.x) for bar in figures["maintenance"].data] == [((1.5,), (2,)), ((1.5,), (1,))]
    assert traces(figures["production"], "expected price")[0].y[0] == close(10)
    assert figures["scenarios"].data[0].x[1:] == close((180, 280)) and figures["scenarios"].data[0].y[1] == close(0.9)
    assert len(traces(figures["volumes"], "percentiles 5 to 95")) == 2


def test_the_clock_runs_on_when_summer_time_ends():
    horizon = {"start": "2025-10-26T01:00", "timezone": "Europe/Oslo"}
    figure = hm.solve(station([1] * 3, horizon=horizon)).figures["production"]
    assert figure.data[0].x == tuple(datetime(2025, 10, 26, hour) for hour in (1, 2, 3, 4))
    assert figure.layout.xaxis.title.text == "time (UTC+02:00)"


def test_on_the_map_water_runs_to_the_right_and_no_two_lakes_share_a_place():
    places = reservoir_places(case := basin(51), 24)
    assert len(set(places.values())) == 51
    assert all(places[plant.to][0] == places[plant.from_][0] + 2 for plant in case.plants.values() if plant.to)


def test_a_page_keeps_every_name_as_text():
    text = page("<i>", [("<i>", "<i>"), ("", pd.DataFrame({"<i>": ["<i>", None], "x": [1234.5, 0.25]}))])
    assert "<i>" not in text and text.count("&lt;i&gt;") == 7 and "1,234.50" in text and "<script" not in text


def test_a_result_without_its_case_is_still_drawn():
    assert {"production", "volumes"} <= hm.Result.load(CASES / "results/format-1.json").figures.keys()


def test_the_report_of_an_infeasible_case_says_why(tmp_path):
    hm.solve(hm.load(CASES / "pitfalls/dry-minimum-release.yaml")).save(tmp_path)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "collide in period 3" in text and "<td>reservoirs.lake.release_min</td>" in text


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def policy_with_maintenance():
    return hm.solve(hm.Case(**stochastic_valley(1, maintenance=True, lattice=True)), "sgmsp", "sddp")


RESULTS = [
    pytest.param(lambda: hm.solve(hm.load(VALLEY)), 5, id="valley"),
    pytest.param(policy_with_maintenance, 7, id="policy", marks=pytest.mark.slow),
    *(pytest.param(lambda n=n: hm.solve(basin(n)), 6, id=f"{n} lakes", marks=pytest.mark.slow) for n in (1, 6, 51)),
]


@needs_chromium
@pytest.mark.parametrize(("solve", "figures"), RESULTS)
def test_a_browser_draws_every_figure_offline_with_a_clean_console(browser, tmp_path, solve, figures):
    solve().save(tmp_path)
    assert show(browser, tmp_path / "report.html") == []
    marks = "place.querySelectorAll('.js-line, .js-fill, .point, .hm image').length"
    drawn = browser.execute_script(f"return [...document.querySelectorAll('.figure')].map(place => {marks})")
    assert len(drawn) == figures and all(drawn)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


@needs_chromium
def test_a_browser_shows_markup_in_names_as_it_was_written(browser, tmp_path):
    hm.solve(basin(3, HOSTILE)).save(tmp_path)
    assert show(browser, tmp_path / "report.html") == [] and browser.title == HOSTILE[0]
    labels = browser.execute_script("return [...document.querySelectorAll('svg text')].map(text => text.textContent)")
    assert all(labels.count(name) >= 4 for name in HOSTILE)  # on the map, in two legends, and over its volume
    assert browser.execute_script("return document.querySelectorAll('#x, svg a').length") == 0
