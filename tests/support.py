"""What many tests need: plain connections, varied ones, and the command line."""

import csv
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import rulespec
from rulespec.codes.bundle import bundled_files

ROOT = Path(__file__).resolve().parents[1]
UNITS = {
    **dict.fromkeys(("cx", "cy", "d", "h", "s0", "sr", "st", "dg", "Lx", "Ly", "rs"), "mm"),
    **dict.fromkeys(("overhang_x", "overhang_y", "outline", "openings"), "mm"),
    **dict.fromkeys(("arm_width_x", "arm_width_y"), "mm"),
    **dict.fromkeys(("fc", "fy", "fy_x", "fy_y", "fyw", "sigma_cp"), "MPa"),
    **dict.fromkeys(("rho", "rho_x", "rho_y"), "%"),
    **{"V": "kN", "Mx": "kNm", "My": "kNm", "Asw": "mm2", "Es": "GPa", "alpha_w": "deg"},
}
SLAB = {"position": "interior", "cx": 400, "cy": 300, "d": 200, "rho": 1.0, "fc": 30, "V": 500}
STUDS = {
    **{"reinforcement": "studs", "h": 240, "Asw": 78.5, "fyw": 500},
    **{"n_rails": 12, "n_rings": 4, "s0": 80, "sr": 140},
}
load = cache(rulespec.load)
# These take seconds for a few rows, so they have general tests of their own.
WITH_PLATES = ("plate-elastic", "mc2010-plate", "csct-refined")
PUNCHING = [name for name in bundled_files("punching") if name not in WITH_PLATES]


def table(**columns):
    """Columns in the units of UNITS. A None column is left out."""
    return {
        f"{name} [{UNITS[name]}]" if name in UNITS else name: values
        for name, values in columns.items()
        if values is not None
    }


def one(code, show=(), basis="design", set=None, **columns):
    """The result row of a plain interior connection with some columns changed."""
    code = load(code) if isinstance(code, str) else code
    rows = table(**{**SLAB, **columns})
    return rulespec.check(rows, code, show=show, basis=basis, set=set).rows[0]


def varied(seed, count=40, positions=("interior", "edge", "corner", "reentrant")):
    """Oblong and round columns under two moments, half of them with studs."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return random.uniform(low, high, count)

    d, studs = between(120, 400), random.random(count) < 0.5
    force = between(1.5, 6) * d * d / 1000 + 50

    def with_studs(values):
        return np.where(studs, values, np.nan)

    return {
        "position": random.choice(positions, count),
        "shape": random.choice(["rectangle"] * 3 + ["circle"], count),
        **{"cx": between(200, 900), "cy": between(200, 900), "d": d, "h": d + 40},
        **{"rho_x": between(0.4, 2.4), "rho_y": between(0.4, 2.4), "fc": between(20, 70)},
        **{"fy": between(420, 550), "dg": between(8, 32), "Es": between(195, 210)},
        **{"Lx": between(5000, 8000), "Ly": between(5000, 8000), "V": force},
        **{"Mx": force * between(-0.3, 0.5), "My": force * between(-0.5, 0.3)},
        "reinforcement": np.where(studs, "studs", "none"),
        **{"Asw": with_studs(between(50, 200)), "fyw": with_studs(between(400, 550))},
        "n_rails": with_studs(random.integers(8, 18, count)),
        "n_rings": with_studs(random.integers(2, 8, count)),
        **{"s0": with_studs(d * between(0.35, 0.5)), "sr": with_studs(d * between(0.5, 0.75))},
    }


def varied_for(code_id, seed, **options):
    """The same, with stirrups or with nothing for a code that has no rules for studs."""
    rows = varied(seed, **options)
    if takes_reinforcement(code_id):
        is_bare = rows["reinforcement"] == "none"
        return rows | {"reinforcement": np.where(is_bare, "none", kind_for(code_id))}
    layout = ("reinforcement", "Asw", "fyw", "n_rails", "n_rings", "s0", "sr")
    return {name: cells for name, cells in rows.items() if name not in layout}


def takes_reinforcement(code_id):
    code = load(code_id)
    return "Asw" in code.graph.inputs_below(step.body.node for step in code.checks.values())


def kind_for(code_id):
    """The reinforcement in the code's template: studs, unless it refuses them."""
    return load(code_id).variables["reinforcement"].example


def every_file(*everyday):
    """The bundled files other than C1 to C10. Those not named run only with `-m thorough`."""
    others = (n for n in bundled_files() if n[0] != "C" and n not in (*everyday, *WITH_PLATES))
    return [*everyday, *(pytest.param(name, marks=pytest.mark.thorough) for name in others)]


def records(path):
    """A CSV file's rows, with numbers as numbers and blanks as None."""

    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with (ROOT / path).open(encoding="utf-8", newline="") as file:
        return [{key: typed(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def cli(*arguments, env=None, **options):
    return subprocess.run(
        [sys.executable, "-m", "rulespec", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
        timeout=120,
        **options,
    )
