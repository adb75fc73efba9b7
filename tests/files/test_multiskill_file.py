import math

import pytest
from support.multiskill import EXAMPLE

import callsim as cs
from callsim.files.readers.multiskill import read_multiskill
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.routing import Background, Redial, Skill, Threshold

TEXT = """
format = 1
start = "09:00"
period = "30min"
lines = 40
shifts = "30min"

[target]
level = 0.8
together = { overall = 0.9 }

[[type]]
name = "sales"
calls = [20, 30]
service = "3min"
route = ["all", "own"]
redial = { share = 0.2, delay = 60 }

[[type]]
name = "help"
forecast = "help.csv"
patience = "2min"
target = { within = "1min" }

[[group]]
name = "own"
skills = ["sales"]
background = { service = "5min", reserve = 2 }

[[group]]
name = "all"
cost = 1.5
min_agents = 1
shifts = "shifts.csv"
skills = ["help", { type = "sales", after = "10s", threshold = { calls = 3, raised = inf, watch = "help" } }]
"""


@pytest.fixture
def read(write):
    write("start,calls,aht\n09:00,5,100\n09:30,8,100\n", "help.csv")
    write("name,start,end,cost\nlong,09:00,10:00,7\n", "shifts.csv")
    return lambda text: read_multiskill(write(text, "centre.toml"))


def test_the_file_gives_the_centre_that_it_describes(read):
    sales, help_calls = (cs.Arrivals(calls, 1800, start=9 * 3600) for calls in ([20, 30], [5, 8]))
    types = [
        CallType("sales", sales, cs.Exponential(180), route=["all", "own"], redial=Redial(0.2, cs.Exponential(60))),
        CallType("help", help_calls, [cs.Exponential(100)] * 2, cs.Exponential(120)),
    ]
    late = Skill("sales", after=10, threshold=Threshold(3, raised=math.inf, watch="help"))
    groups = [
        AgentGroup("own", ["sales"], background=Background(cs.Exponential(300), 2)),
        AgentGroup("all", ["help", late], cost=1.5),
    ]
    found = read(TEXT)
    assert found.center == MultiSkillCenter(types, groups, lines=40)
    assert found.target == MultiSkillTarget({"sales": cs.Target(0.8), "help": cs.Target(0.8, 60)}, overall=0.9)
    assert (len(found.shifts["own"]), found.shifts["all"].names) == (2, ("long",))
    assert found.min_agents.tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("source", "calls"),
    [("trace = [[5, 1900], [7]]\nkeep = 0.5", [0.5, 0.25]), ("mmpp = { rates = [0.01], switching = [[0]] }", [18, 18])],
)
def test_other_arrival_processes(read, source, calls):
    found = read(TEXT.replace("calls = [20, 30]", source).replace("lines = 40", "periods = 2"))
    assert found.center.mean_calls[0].tolist() == pytest.approx(calls)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("patience", "patiense", r'centre.toml, key "type\[2\].patiense".*did you mean "patience"'),
        ("[[group]]", "[[groups]]", 'did you mean "group"'),
        ("after", "afterr", r'"group\[2\].skills\[2\].afterr".*did you mean "after"'),
        ('["sales"]', '["sale"]', r'"group\[1\].skills\[1\].type".*did you mean "sales"'),
        ('["all", "own"]', '["all", "owm"]', r'route of "sales".*did you mean "own"'),
        ("overall", "overal", r'"target.together.overal".*did you mean "overall"'),
        ("level = 0.8", "level = 80", r'"target".*share below 1'),
        ("level = 0.8", "level = [0.8]", r'"target.level".*2 periods'),
        ('"3min"', '"soon"', r'"type\[1\].service".*not a duration'),
        ("calls = [20, 30]", "", r'"type\[1\].calls".*exactly one of'),
        ("calls = [20, 30]", "calls = [20]", "same periods"),
        ("help.csv", "gone.csv", r'"type\[2\].forecast".*gone.csv'),
        ("min_agents = 1", "min_agents = [1, 2, 3]", r'"group\[2\].min_agents".*3 entries'),
        ("min_agents", "agents", r'"group\[1\].agents": it is missing'),
    ],
)
def test_a_mistake_names_its_key(read, right, wrong, message):
    with pytest.raises(cs.InputError, match=message):
        read(TEXT.replace(right, wrong))


def test_the_example_has_five_types_and_eight_groups():
    center = read_multiskill(EXAMPLE).center
    assert (len(center.types), len(center.groups), center.periods) == (5, 8, 24)
