import pytest

from tests.fuzz import harness, seeds

FINDS = {
    "bytes that are not UTF-8, as an attribute of TATL's tag()": b"\x07W{tag('b', d, s)}",
}


@pytest.mark.parametrize("name", FINDS)
def test_what_the_fuzzer_found_stays_fixed(name):
    harness.run(FINDS[name])


def test_the_seeds_give_only_template_errors():
    for case in seeds.cases():
        harness.run(case)


def test_the_harness_lets_any_other_error_through(monkeypatch):
    monkeypatch.setattr(harness, "data", lambda: {"x": lambda: {}["bug"]})
    with pytest.raises(KeyError):
        harness.run(b"\x08\x00x")
