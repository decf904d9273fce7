"""Seconds for one connection whose plate has not been analysed before, with the code loaded."""

import itertools
import statistics

import numpy as np
from timing import medians

import by_hand
import rulespec


def _timed(work, runs, target):
    times = [medians(run, rounds=1)[0] for run in runs][1:]  # The first has the imports.
    return (
        work,
        f"{statistics.median(times):.2g} s",
        "the slowest",
        f"{max(times):.2g} s",
        "",
        f"under {target:g} s, as {sum(time < target for time in times)} of {len(times)} are",
    )


def linear_plate():
    rows, code = by_hand.random_connections(41), rulespec.load("plate-elastic")
    names = ("position", "cx", "cy", "d", "V", "Mx", "My")

    def run(index):
        row = {name: rows[name][index : index + 1] for name in names}
        (found,) = rulespec.plate(by_hand.with_headers(row), "d / 2", code=code).rows
        np.testing.assert_allclose(found["shear_integral"], row["V"][0], rtol=0.01)

    return _timed(
        "an elastic plate, with its mesh error", (lambda n=n: run(n) for n in range(41)), 0.5
    )


def nonlinear_plate():
    code, slabs = (
        rulespec.load("csct-refined"),
        rulespec.check("epfl7", "csct", set={"Es": "205 GPa"}).rows,
    )

    def run(slab, modulus):
        options = {"basis": "test", "set": {"Es": modulus}, "where": f"id == '{slab['id']}'"}
        assert 0.85 < rulespec.check("epfl7", code, **options).ratio[0] < 1.2

    cases = [(slabs[0], "200 GPa"), *itertools.product(slabs, ["205 GPa"])]
    return _timed("`csct-refined`, a slab of epfl7", (lambda c=c: run(*c) for c in cases), 10)


BENCHMARKS = {work.__name__: work for work in (linear_plate, nonlinear_plate)}
