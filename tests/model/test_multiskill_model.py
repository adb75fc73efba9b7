import pickle

import pytest

import callsim as cs
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.processes import Trace
from callsim.model.routing import Background, Redial, Skill, Threshold

TIME = cs.Exponential(60)


def kind(name="sales", calls=(10, 10), **options):
    return CallType(name, cs.Arrivals(calls, 600), TIME, **options)


def center(*skills, types=None, **options):
    return MultiSkillCenter(
        types or [kind(), kind("help")], [AgentGroup("desk", skills or ["sales", "help"])], **options
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: center("sale", "help"), 'no call type "sale"; did you mean "sales"'),
        (lambda: center("sales"), 'no group has the skill "help"'),
        (lambda: center("sales", "help", "help"), '2 skills are named "help"'),
        (lambda: center(types=[kind(), kind()]), '2 call types are named "sales"'),
        (lambda: center(types=[kind(), kind("help", [1])]), "same periods"),
        (lambda: center("sales", types=[kind(route=["desk", "desk"])]), "each group with that skill once"),
        (lambda: center("sales", Skill("help", service=[TIME] * 3)), "3 entries, but there are 2 periods"),
        (lambda: center("sales", Skill("help", threshold=Threshold(1, raised=2, watch="x"))), 'no call type "x"'),
        (lambda: center(preemptive=True), "priority of its own"),
        (lambda: center("sales", Skill("help", after=1), preemptive=True), "cannot be combined"),
        (lambda: center("t", types=[CallType("t", Trace([[1]], 9), TIME)], busyness=TIME), "needs Poisson"),
        (lambda: center().check_staffing({"dessk": 3}), 'did you mean "desk"'),
        (lambda: center().check_staffing([[1, -1]]), "at least 0"),
        (lambda: AgentGroup("desk", "sales"), "must be a list"),
        (lambda: kind(route=frozenset("ab")), "route must be a list"),
        (lambda: kind(balk=2), 'call type "sales": balk'),
        (lambda: Threshold(5, raised=3, watch="help"), "below the usual"),
        (lambda: Threshold(5, raised=8), "both raised and watch"),
        (lambda: Background(TIME, [1.5]), "whole number"),
        (lambda: Redial(1, TIME), "at most 0.99"),
        (lambda: Trace([[1, 70]], 30, 2), "call at 70 s"),
        (lambda: Trace([1, 70], 30), "list of numbers"),
    ],
)
def test_a_mistake_is_named(build, message):
    with pytest.raises(cs.InputError, match=message):
        build()


def test_specialists_come_first_unless_a_route_is_given():
    groups = [AgentGroup("all", ["sales", "help"]), AgentGroup("s", ["sales"]), AgentGroup("h", ["help"])]
    built = MultiSkillCenter([kind(), kind("help", route=["all", "h"])], groups)
    assert [built.route_of(own) for own in built.types] == [[1, 0], [0, 2]]
    assert len({built, pickle.loads(pickle.dumps(built))}) == 1


@pytest.mark.parametrize("staffing", [3, [3], [3, 3], [[3, 3]], {"desk": 3}, {"desk": [3, 3]}])
def test_forms_of_a_staffing(staffing):
    assert center().check_staffing(staffing).tolist() == [[3, 3]]
