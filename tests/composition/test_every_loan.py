"""The matrix of loans holds: each that it allows runs and can be undone, and no other is let in."""

import itertools
from functools import cache

import numpy as np
import pytest
from pytest import approx

import rulespec
from rulespec.runs.request import Request
from support import PUNCHING, load, table, varied

LISTED = {code["id"]: code for code in rulespec.list().codes if code["domain"] == "punching"}
CRITERIA = list(load("C5").criteria)
FAMILIES = [
    *("ec2-2004", "aci318m-19", "mc2010", "C5", "csct", "ec2-2023", "bs8110", "csa-a23.3"),
    *("nbr6118-2014", "mc90", "is456", "gb50010", "as3600", "flexure-induced"),
]
# C1 to C10 differ only in their loans, and the one-way codes have inputs of their own.
EVERY_CODE = [name for name in PUNCHING if name == "C5" or not name.startswith(("C", "oneway"))]
RELATIVES = [name for name in EVERY_CODE if name not in FAMILIES]
OPENING = "POLYGON((700 500, 1000 500, 1000 800, 700 800, 700 500))"
pytestmark = pytest.mark.lengthy


@cache
def rows(count):
    """Stirrups, which more codes cover than studs, in both layouts; openings; a lesser dv."""
    columns, every = varied(7, count), np.arange(count)
    is_reinforced = columns["reinforcement"] == "studs"
    columns |= {
        "reinforcement": np.where(is_reinforced, "stirrups", "none"),
        "n_rails": np.where(is_reinforced, 12, np.nan),
        "layout": np.where(every % 2, "cruciform", "radial"),
        "openings": np.where(every % 3, "", OPENING),
        "dv [mm]": columns["d"] * np.where(every % 4, 1, 0.9),
    }
    return rulespec.read_table(table(**columns))


def checks(code, count):
    found = Request.of(code).verdicts(rows(count), find_ratio=False)
    return {"all": found.utilisation, **found.checks}


@cache
def own_checks(name, count):
    return checks(load(name), count)


def assert_unchanged(code, name, count):
    mixed, own = checks(code, count), own_checks(name, count)
    assert mixed.keys() == own.keys()
    for check in own:
        assert mixed[check] == approx(own[check], rel=1e-9, nan_ok=True), (code.id, check)


def assert_runs_and_can_be_undone(host, criterion, donor, count):
    mixed = rulespec.load(load(host), {criterion: load(donor)})
    is_sound = np.isfinite(own_checks(host, count)["all"] + own_checks(donor, count)["all"])
    utilisation = checks(mixed, count)["all"][is_sound]
    assert is_sound.any()
    # Codes differ, but a lost factor or a wrong perimeter would take a hybrid far from both.
    ends = np.array([own_checks(name, count)["all"][is_sound] for name in (host, donor)])
    assert (utilisation > ends.min(axis=0) / 5).all(), mixed.id
    # The plastic diagram does go that far at corners: test_across_families.py has the closed form.
    is_corner = varied(7, count)["position"][is_sound] == "corner"
    is_plastic = "C5" in (host, donor) and criterion in ("distribution", "F_ef")
    assert np.isfinite(utilisation).all(), mixed.id
    assert (utilisation < ends.max(axis=0) * 5)[~(is_corner & is_plastic)].all(), mixed.id
    if criterion in LISTED[host]["lends"]:
        assert_unchanged(rulespec.load(mixed, {criterion: load(host)}), host, count)


def with_role(role, criterion, among):
    return [name for name in among if criterion in LISTED[name][role]]


@pytest.mark.parametrize("name", [*FAMILIES, *RELATIVES])
def test_taking_every_criterion_from_oneself_changes_nothing(name):
    own = [c for c in LISTED[name]["lends"] if c in LISTED[name]["borrows"]]
    assert_unchanged(rulespec.load(load(name), dict.fromkeys(own, load(name))), name, 16)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_family_borrows_and_lends(criterion):
    hosts, donors = (with_role(role, criterion, FAMILIES) for role in ("borrows", "lends"))
    shift = 1 + CRITERIA.index(criterion) // 2
    for at in range(max(len(hosts), len(donors))):
        host, donor = hosts[at % len(hosts)], donors[(at + shift) % len(donors)]
        assert_runs_and_can_be_undone(host, criterion, donor, 4)


@pytest.mark.thorough
@pytest.mark.parametrize("host", EVERY_CODE)
def test_every_allowed_loan(host):
    for criterion in LISTED[host]["borrows"]:
        for donor in with_role("lends", criterion, EVERY_CODE):
            assert_runs_and_can_be_undone(host, criterion, donor, 6)


@pytest.mark.thorough
@pytest.mark.parametrize("host", FAMILIES)
def test_two_loans_together_or_in_turn_give_one_hybrid(host):
    """Taking `concrete` later would bring its own xi, rho and kd, so it comes first."""
    names = sorted(LISTED[host]["borrows"], key=lambda c: c not in ("concrete", "upper_limit"))
    for at, (first, second) in enumerate(itertools.combinations(names, 2)):
        if second in LISTED[host]["lends"] and first != "flexure":
            donors = with_role("lends", first, FAMILIES)
            take = {first: load(donors[at % len(donors)])}
            if second not in load(host).criteria[first].brings and second != "M_star":
                alone = checks(rulespec.load(load(host), take), 6)["all"]
                both = checks(rulespec.load(load(host), take | {second: load(host)}), 6)["all"]
                assert both == approx(alone, nan_ok=True), (take, second)


def test_every_gap_has_a_reason_and_is_refused_with_it():
    for code in rulespec.list().codes:
        name, known = code["id"], load(code["id"]).criteria
        assert set(code["gaps"]) == {
            c for c in known if c not in code["lends"] or c not in code["borrows"]
        }
        assert all(code["gaps"].values()), name
    for name in FAMILIES:
        for criterion, reason in LISTED[name]["gaps"].items():
            other = "flexure-induced" if criterion == "flexure" else "ec2-2004"
            host, donor = (
                ("ec2-2004", name) if criterion not in LISTED[name]["lends"] else (name, other)
            )
            with pytest.raises(rulespec.CodeError) as caught:
                rulespec.load(load(host), {criterion: load(donor)})
            assert f"{name} {reason}" in " ".join(str(caught.value).split())
