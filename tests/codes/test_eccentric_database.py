"""ACI 318 and Eurocode 2 against the eccentric tests that Vargas and others tabulate."""

import numpy as np
import pytest
from pytest import approx

import rulespec
from support import records


def column(name, rows):
    return np.array([row["values"][name] for row in rows])


@pytest.fixture(scope="module")
def database():
    tests = records("rulespec/domains/punching/datasets/eccentric128.csv")
    plain = np.array([test["shear_reinforced"] == "false" for test in tests])
    assert plain.sum() == 110

    def compare(code, name, printed):
        rows = rulespec.check("eccentric128", code, basis="test", show=name, set={"V [kN]": 1}).rows
        assert [row["status"] != "error" for row in rows] == list(plain)
        published = np.array([test[printed] for test in tests], dtype=float)
        return (column(name, rows).astype(float) - published)[plain]

    return compare


def test_resistances_of_the_eccentric_database(database):
    assert abs(database("aci318m-19", "v_c", "aci_v_pred [MPa]")).max() <= 0.011


def test_eurocode_resistances_of_the_eccentric_database(database):
    errors = database("ec2-2004", "v_Rdc", "ec2_v_pred [MPa]")
    assert np.isfinite(errors).sum() > 100
    assert np.nanmax(abs(errors)) <= 0.011


@pytest.mark.parametrize(
    ("kind", "mean", "cov"), [("aci_ratio", 1.65, 0.354), ("ec2_ratio", 1.525, 0.454)]
)
def test_the_databases_own_statistics(kind, mean, cov):
    # Its Table 2 prints 1.52 for Eurocode 2, where its rounded ratios average 1.5253.
    ratios = np.array(
        [t[kind] for t in records("rulespec/domains/punching/datasets/eccentric128.csv") if t[kind]]
    )
    assert ratios.mean() == approx(mean, abs=0.005)
    assert ratios.std(ddof=1) / ratios.mean() == approx(cov, abs=0.0005)


def test_stresses_of_the_slabs_that_have_loads():
    rows = rulespec.check("plastic94", "aci318m-19", basis="test", show="v_u").rows
    found = {row["id"]: row["values"]["v_u"] for row in rows}
    names = [f"AlbuquerqueE-{slab}" for slab in ("L1", "L2", "L3", "L13")] + ["Ferreira-LS06"]
    stresses = [found[name] for name in names]
    assert stresses == approx([2.65, 2.94, 4.99, 7.56, 3.51], abs=0.005)
    assert stresses == approx([2.66, 2.94, 4.98, 7.55, 3.52], abs=0.015)
    # Vargas et al. print 1.92 for this slab, which its loads do not give.
    assert found["Stamenkovic-C_Ir_3"] == approx(4.02, abs=0.005)
