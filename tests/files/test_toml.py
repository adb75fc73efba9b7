import numpy as np
import pytest

import callsim as cs
from callsim.files.tables import toml

LAWS = [
    cs.Exponential(3),
    cs.Gamma(3, 2),
    cs.Lognormal(3, 1),
    cs.Weibull(3, 0.7),
    cs.Deterministic(3),
    cs.Empirical(np.arange(100) / 7),
]


def test_what_is_written_reads_back(write):
    text = toml.toml_bytes({"laws": LAWS, "name": ' 1,\n"', "nothing": None}, "a\n\x00comment").decode()
    top = toml.read_toml(write(text, "a.toml")).only("laws", "name")
    assert top.get("laws", toml.listed(toml.distribution)) == LAWS
    assert top.get("name", toml.text) == ' 1,\n"'
    assert len(text.splitlines()) < 70


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[type]]", "begin it with format = 1"),
        ("format = 2", "is in format 2"),
        ("format = 1\n[[type]\n", "not valid TOML.*line 2"),
        ("format = 1\n[[type]]", r'a.toml, key "type\[1\].service": it is missing'),
        ("format = 1\n[[type]]\nservise = 1", r'"type\[1\].servise".*did you mean "service"'),
        ("format = 1\n[[type]]\nservice = {distribution = 'gama'}", r'type\[1\].service.*did you mean "gamma"'),
        ("format = 1\n[[type]]\nservice = {mean = 'soon'}", r'service": key "mean": "soon" is not a duration'),
        ("format = 1\ntype = 3", r'key "type": it must be something like \['),
    ],
)
def test_a_mistake_is_placed(write, text, message):
    with pytest.raises(cs.InputError, match=message):
        for section in toml.read_toml(write(text, "a.toml")).sections("type"):
            section.only("service").get("service", toml.distribution)


@pytest.mark.parametrize("part", ["a", '"a b"', " 'a' "])
def test_a_key_of_very_many_parts_is_refused_unparsed(write, monkeypatch, part):
    monkeypatch.delattr(toml.tomllib, "loads")
    with pytest.raises(cs.InputError, match="line 2: a dotted key has more than the limit of 32 parts"):
        toml.read_toml(write(f"format = 1\n{'.'.join([part] * 20_000)} = 1", "long.toml"))


def test_a_comment_in_an_old_code_page_does_not_garble_the_figures(write):
    with pytest.warns(cs.InputWarning, match="save it as UTF-8"):
        assert toml.read_toml(write("# 轿醋包巢\nformat = 1\ncalls = 12", "a.toml", "gbk")).values == {"calls": 12}
