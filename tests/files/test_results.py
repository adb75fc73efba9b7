import csv
import json
from html.parser import HTMLParser

import matplotlib
import numpy as np
import openpyxl
import pytest

import callsim as cs
from callsim.files import load_plan, read_forecast, save_plan, write_results
from callsim.report import notebook as results
from callsim.simulation import what_if

NAMES = ["=HYPERLINK(1)", "<b>bold</b> & $x^$ 早番", "<r>@late</r>"]
CENTER = cs.Center(
    cs.Arrivals([30, 50, 40], 1800, cs.Gamma(1, 100), start=9 * 3600),
    [cs.Lognormal(180, 90), cs.Gamma(200, 2), cs.Empirical([100, 300])],
    cs.Weibull(120, 1.5),
    balk=0.05,
    lines=30,
)


@pytest.fixture(scope="module")
def plan():
    shifts = cs.Shifts(np.eye(3), [2, 3, 4], names=NAMES)
    return cs.plan(CENTER, cs.Target(0.8, 15, abandons="short-ok"), shifts=shifts, precision=0.02, rng=7, workers=1)


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    write_results(plan, path := tmp_path_factory.mktemp("out"), workers=1)
    return path


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href")) and value[0] != "#"]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_whole_and_names_stay_text(folder):
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert (page.tags.count("svg"), page.links, {"b", "r", "script", "link"} & set(page.tags)) == (3, [], set())
    assert all(page.text.count(name) == 2 for name in NAMES)  # in the chart and in the table
    for phrase in ("Erlang C would cost", "10% more calls", "One agent fewer", "Assumptions", "--seed 7"):
        assert phrase in page.text


def test_names_stay_text_in_spreadsheets(folder, plan):
    cells = list(openpyxl.load_workbook(folder / "plan.xlsx")["Schedule"].iter_rows(min_row=2))
    assert [(row[0].value.strip(), row[0].data_type) for row in cells] == [(name, "s") for name in NAMES]
    assert [row[1].value for row in cells] == plan.shift_counts.tolist()
    with (folder / "schedule.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'" + NAMES[0], *NAMES[1:]]
    assert read_forecast(folder / "plan.xlsx").calls.tolist() == [30, 50, 40]


def test_each_case_moves_the_service_level_its_own_way(plan):
    runs = what_if.what_if(plan.run, workers=1)
    level = {name: run.total.service_level.mean for name, run in runs.items()}
    assert level["10% more calls"] < level["As planned"] < level["10% fewer calls"]
    assert level["One agent fewer"] < level["As planned"] < level["One agent more"]
    assert runs["10% more calls"].total.offered.mean == pytest.approx(132, abs=1)


def test_a_saved_plan_simulates_as_the_plan_does(folder, plan):
    saved = load_plan(folder / "plan.json")
    assert (saved.shifts, saved.target, saved.cost, saved.seed) == (plan.shifts, plan.target, plan.cost, 7)
    direct = cs.simulate(CENTER, plan.staffing, within=15, abandons="short-ok", days=50, rng=1)
    assert saved.simulate(days=50, rng=1).on_time.mean.tolist() == direct.on_time.mean.tolist()


def test_a_saved_plan_meets_a_new_forecast(folder, write):
    saved = load_plan(folder / "plan.json")
    center = saved.center_for(write("start,calls,aht\n9:00,60,360\n9:30,50,200\n10:00,40,200"))
    assert (center.arrivals.calls[0], center.services[0], center.balk) == (60, cs.Lognormal(360, 180), 0.05)
    assert center.arrivals.busyness == CENTER.arrivals.busyness
    with pytest.raises(cs.InputError, match=r"3 periods of 30min from 09:00, but table\.csv has 2"):
        saved.simulate(write("start,calls\n9:00,60\n9:30,50"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"periods": [{"agents": 1}]}, "has 1 entries"),
        ({"target": {"level": "high"}}, 'key "target"'),
        ({"center": {"calls": [1]}}, 'key "center.period": it is missing'),
    ],
)
def test_a_damaged_plan_is_refused(plan, tmp_path, change, message):
    save_plan(plan, path := tmp_path / "plan.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(cs.InputError, match=message):
        load_plan(path)


def test_frames_plots_and_the_notebook_display(plan):
    frame = results.to_frame(plan)
    assert frame[["start", "agents"]].values.tolist() == [
        list(row) for row in zip(CENTER.arrivals.labels, plan.staffing, strict=True)
    ]
    assert results.to_frame(plan.run).service_level.tolist() == plan.run.service_level.mean.tolist()
    page = Page(results.to_html(plan))
    assert "b" not in page.tags and NAMES[1] in page.text and "09:30" in Page(results.to_html(plan.run)).text

    matplotlib.use("agg")
    staffing, service, shifts = results.plot(plan).axes
    assert staffing.patches[-1].get_data().values.tolist() == plan.staffing.tolist()
    assert service.lines[-1].get_ydata()[::2].tolist() == plan.service_level.mean.tolist()
    assert (len(shifts.collections), len(results.plot(plan.run).axes)) == (3, 2)
    matplotlib.pyplot.close("all")
