"""Seconds from starting Python to its exit."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import medians, verdict

import by_hand

RULESPEC = [sys.executable, "-m", "rulespec"]
STUDY = [*RULESPEC, "study", "plastic94", "--code", "C5"]
STUDS = ("reinforcement", "Asw", "fyw", "st", "n_rails", "n_rings", "s0", "sr")
DONORS = ["--donor", "mc90", "--donor", "ec2-2004", "--donor", "nbr6118-2014"]
SWEEP = [*RULESPEC, "sweep", "plastic94", "--code", "C2", *DONORS]


def run(command):
    """Its peak memory in bytes, where the system tells."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if not hasattr(os, "wait4"):
        assert process.wait() in (0, 1)
        return 0
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 1)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def as_json(command):
    return json.loads(subprocess.run([*command, "--format", "json"], capture_output=True).stdout)


def race(work, ours, beside, theirs, target, rounds=11):
    times = medians(lambda: run(ours), lambda: run(theirs), rounds=rounds)
    ratio = verdict(times[0] / times[1], target, at_least=False)
    return work, f"{times[0]:.3g} s", beside, f"{times[1]:.3g} s", *ratio


def sweep():
    taken = {"fywd_ef": "nbr6118-2014", "M_star": "nbr6118-2014"}
    (c5,) = (
        found
        for found in as_json(SWEEP)["combinations"]
        if all(donor == taken.get(name, "ec2-2004") for name, donor in found["take"].items())
    )
    np.testing.assert_allclose(c5["cov"], as_json(STUDY)["codes"][0]["cov"], rtol=1e-12)
    return race("sweep of 6561 on plastic94", SWEEP, "`study` of one code", STUDY, 3)


def start():
    np.testing.assert_allclose(as_json(STUDY)["codes"][0]["mean"], 1.416, atol=5e-4)
    numpy = [sys.executable, "-c", "import numpy"]
    return race("`study plastic94 --code C5`", STUDY, "`import numpy`", numpy, 4)


def compare():
    codes = ["--code", "ec2-2004", "--code", "ec2-2023"]
    command = [*RULESPEC, "compare", *codes, "--samples", "100000"]
    assert as_json(command)["n"] == 100_000
    return race("`compare` of 100 000 samples", command, "`study` of one code", STUDY, 5, 7)


def diff():
    command = [*RULESPEC, "diff", "ec2-2004", "ec2-2023"]
    assert any(rule["verdict"] == "different" for rule in as_json(command)["rules"])
    return race("`diff ec2-2004 ec2-2023`", command, "`study` of one code", STUDY, 10, 3)


def million():
    os.environ["POLARS_MAX_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        source = _long_table(Path(folder) / "in.csv", 1_000_000)
        copy = (
            f"import polars; polars.read_csv({str(source)!r}).write_csv({folder + '/copy.csv'!r})"
        )
        peak = run(_checking(source))
        work = f"1 000 000 rows by `ec2-2004`, CSV to CSV, in {peak / 1e6:.0f} MB"
        return race(
            work, _checking(source), "Polars, to copy the input", [sys.executable, "-c", copy], 5, 3
        )


def openings(has_studs=False):
    with tempfile.TemporaryDirectory() as folder:
        holed, plain = (
            _checking(_long_table(Path(folder) / f"{n}.csv", 100_000, n, has_studs))
            for n in (True, False)
        )
        work = "100 000 rows with an opening each" + ", half with studs" * has_studs
        return race(f"{work}, CSV to CSV", holed, "the same without", plain, 3, 5)


def openings_and_studs():
    return openings(has_studs=True)


def _checking(source):
    return [
        *RULESPEC,
        "check",
        source,
        "--code",
        "ec2-2004",
        "--output",
        source.with_name("out.csv"),
    ]


def _openings(rows):
    """Rectangles to the east of the column, some near enough to count and some not."""
    random = np.random.default_rng(0)
    x, y = (
        rows["cx"] / 2 + random.uniform(50, 1500, len(rows["cx"])),
        random.uniform(-100, 100, len(rows["cx"])),
    )
    corners = np.column_stack([x, y, x + 300, y + 200]).round().astype(int).tolist()
    return np.array(
        [f"POLYGON (({a} {b}, {c} {b}, {c} {d}, {a} {d}, {a} {b}))" for a, b, c, d in corners]
    )


def _long_table(source, count, has_openings=False, has_studs=True):
    """Write the table a block at a time, since a child starts with its parent's peak memory."""
    expected = []
    with source.open("w", newline="") as file:
        writer = csv.writer(file)
        for block in range(count // 10_000):
            rows = by_hand.random_connections(10_000, seed=block)
            rows = {
                name: v.round(5 if name == "rho" else 1) if v.dtype.kind == "f" else v
                for name, v in rows.items()
            }
            rows = {name: v for name, v in rows.items() if has_studs or name not in STUDS}
            rows |= {"openings [mm]": _openings(rows)} if has_openings else {}
            writer.writerows([["id", *by_hand.with_headers(rows)]] * (block == 0))
            cells = zip(*(values.tolist() for values in rows.values()), strict=True)
            writer.writerows(
                [f"c{block}-{n}", *(c if c == c else "" for c in row)]
                for n, row in enumerate(cells)
            )
            expected += [by_hand.c5_ratios(rows)] if has_studs else []
    if has_studs and not has_openings:
        # The reader and the writer are held to a calculation by hand, which is of C5.
        target = source.with_name("out.csv")
        run([*RULESPEC, "check", source, "--code", "C5", "--basis", "test", "--output", target])
        with target.open(newline="") as file:
            found = np.fromiter((float(row["ratio"]) for row in csv.DictReader(file)), float)
        np.testing.assert_allclose(found, np.concatenate(expected), rtol=1e-4)
    return source


BENCHMARKS = {
    work.__name__: work
    for work in (sweep, start, compare, diff, million, openings, openings_and_studs)
}
