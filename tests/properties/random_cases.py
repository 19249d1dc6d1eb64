"""Seeded cases: a contract, two bases and a policy time.

A case depends only on the name of its test and on its number, which is in the test's id. A failing
test prints its case in lines that `random_bases.build` runs. To try N cases of each property, set
ANNUITYKIT_TEST_CASES=N. With that still set, a failing case can be run by itself, by its id.
"""

import os
import zlib

import numpy as np
import pytest
import random_bases as bases
import random_contracts as contracts
from random_bases import build, pick

import annuitykit as ak

ONE_LIFE, COUPLE, BOOK, STATES = KINDS = "one life", "couple", "book", "states"
NO_STATES = ONE_LIFE, COUPLE, BOOK


def seeded(count):
    """Run a test on `count` numbered cases. The test takes the generator of its case."""
    numbers = range(int(os.environ.get("ANNUITYKIT_TEST_CASES", count)))

    def decorate(test):
        @pytest.mark.filterwarnings("ignore:A shift of .* belongs to no cause")
        @pytest.mark.filterwarnings("ignore:Policy time 0 is in")  # each basis draws its own year
        @pytest.mark.parametrize("number", numbers)
        def run(number):
            test(np.random.default_rng([zlib.crc32(test.__name__.encode()), number]))

        return run

    return decorate


def shown(name, line):
    """Run a drawn line, and print it for the report of a failure."""
    print(f"{name} = {line}")
    return build(str(line))


def draw_parts(rng, kind, lives):
    """The lines and the payments of the parts that a contract of this kind adds up."""
    count = pick(rng, 1, 1, 2, 3)
    if kind == BOOK:
        return [contracts.draw_book(rng)]
    if kind == STATES:
        parts = [contracts.draw_in_states(rng, lives[0][0]) for _ in range(count)]
    else:
        parts = [contracts.draw_on_life(rng, pick(rng, *lives)) for _ in range(count)]
    if kind == COUPLE:
        parts.append(contracts.draw_joint(rng, *lives))
    if rng.random() < 0.15:
        parts.append(contracts.draw_certain(rng))
    return parts


def quick(payment):
    """Whether a payment has few dates. The slowest functions are tried on such payments alone."""
    return payment.stop < np.inf and payment.per_year < 12


class Case:
    """A `contract` of one of the `kinds`, with a `basis`, an `other` basis and a policy time `at`.

    `gross` adds up the sizes of the parts' values. Errors are measured against it, since the
    parts may cancel. The contract is drawn again until `where` holds for each of its payments.
    """

    def __init__(self, rng, kinds=KINDS, where=lambda payment: True):
        self.kind = pick(rng, *kinds)
        grouped = self.kind != STATES and rng.random() < 0.4
        age = contracts.draw_age(rng)
        self.lives = [(age, "male" if grouped else None)]
        if self.kind == COUPLE:
            gap = pick(rng, 3, 4.6, 0 if grouped else 1)
            self.lives.append((round(age - gap, 2), "female" if grouped else None))

        where = quick if self.kind == STATES else where
        parts = draw_parts(rng, self.kind, self.lives)
        while not all(where(x) for _, payments in parts for x in payments):
            parts = draw_parts(rng, self.kind, self.lives)
        parts = [(pick(rng, 1, 1, 2.5, -0.4), *part) for part in parts]
        contract = " + ".join(f"{amount} * {line}" for amount, line, _ in parts)
        self.contract = shown("contract", contract)
        self.parts = [amount * build(line) for amount, line, _ in parts]
        self.payments = [x.times(amount) for amount, _, payments in parts for x in payments]

        draw = bases.draw_groups if grouped else bases.draw_mortality
        draw = bases.draw_states if self.kind == STATES else draw
        basis, other = (f"ak.Basis({draw(rng)}, {bases.draw_interest(rng)})" for _ in range(2))
        self.basis, self.other = shown("basis", basis), shown("other", other)
        self.at = shown("at", pick(rng, 0, 0, 0, 1, 5, 2.6, 7.25, 9))
        self.gross = sum(abs(ak.value(x, self.basis, at=self.at)) for x in self.parts) + 0.01

    def call(self, function, *arguments, **options):
        return function(self.contract, self.basis, *arguments, at=self.at, **options)

    def decompose(self, after=None, **options):
        return self.call(ak.decompose, after or self.other, money=True, **options)

    def value(self, basis=None):
        return ak.value(self.contract, basis or self.basis, at=self.at)

    def near(self, expected, tolerance=1e-9):
        return pytest.approx(expected, rel=tolerance, abs=tolerance * self.gross)
