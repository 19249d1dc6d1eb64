"""What `check` and `hint` say to right, wrong and ill-formed answers."""

import numpy as np
import pytest

from annuitycourse import check, hint
from annuitycourse.marking import verdicts


@pytest.fixture(autouse=True)
def _no_hints_yet():
    verdicts._hints_seen.clear()


@pytest.mark.parametrize(
    ("number", "answer", "words"),
    [
        ("1.1", None, "not answered"),
        ("1.1", "twenty", "one number"),
        ("1.2", 13_379, "effective"),
        ("1.2", 13_000, "three figures or more"),
        ("1.2", lambda: 1, "not a function"),
        ("2.2", 40, "factor of 100"),
        ("2.2", -0.4, "sign"),
        ("3.2", 20, "list of 2"),
        ("3.2", [800, 20], "wrong order"),
        ("3.2", [20, 7], "Number 2"),
        ("1.6", 13.4, "give the function itself"),
        ("1.6", lambda mu: 1, "f(mu, delta)"),
        ("1.6", lambda mu, delta: ..., "not answered"),
        ("1.1", lambda mu, delta: 20, "For mu=0.1, delta=0, your function gives 20, not 10."),
        ("1.1", lambda mu, delta: 1 / (mu + delta) * delta / delta, "raises ZeroDivisionError"),
    ],
)
def test_feedback(number, answer, words):
    verdict = check(number, answer)
    assert not verdict and words in repr(verdict)


@pytest.mark.parametrize(
    ("number", "answer"),
    [
        ("1.2", 13_400),
        ("1.3", 0.102),
        pytest.param("7.3", 0.055, marks=pytest.mark.uk),
        ("8.4", -0.00131),
        ("9.3", 0.0196),
        ("10.4", [10.58, 0.38]),
    ],
)
def test_an_answer_rounded_rightly_is_right(number, answer):
    assert check(number, answer)


def test_an_answer_rounded_wrongly_is_not():
    assert not check("1.3", 0.101) and not check("1.2", 13_500) and not check("1.3", 0.1020001)


def test_hints_come_one_at_a_time():
    check("1.4", None)
    assert repr(check("1.4", 1)).count("Hint") == 1
    assert repr(hint("1.4")).count("Hint") == 2
    assert [repr(check("1.4", 1)).count("Hint") for _ in range(2)] == [3, 3]


def test_a_function_cannot_spoil_the_inputs():
    def right_but_in_place(mu, delta):
        mu += delta
        E = np.exp(mu - mu.cumsum())
        return (E * -np.expm1(-mu) / mu)[:-1].sum() + E[-1] / mu[-1]

    def wrong_and_in_place(mu, delta):
        mu[:] = 1 - delta  # on these forces, its answer would be right
        return 1.0

    assert check("1.6", right_but_in_place)
    assert "For mu=0.1, delta=0.03, your function gives 1," in repr(
        check("1.6", wrong_and_in_place)
    )


def test_unknown_numbers():
    with pytest.raises(ValueError, match="in quotes"):
        check(1.1, 20)
    with pytest.raises(ValueError, match=r"in parts.*1\.7a"):
        hint("1.7")


def test_one_number_is_never_in_the_wrong_order():
    assert "three figures" in repr(check("15.5c", 3.4))
