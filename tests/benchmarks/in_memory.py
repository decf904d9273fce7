"""Connections a second, from arrays in memory to results.

Our time includes reading and range-checking the columns, and all of the code's limits. A peer
works through the first rows of the same table, as many as it can do in a fraction of a second.
"""

import math

import numpy as np
from timing import medians, verdict

import by_hand
import rulespec
from rulespec_solver import perimeters, plastic, shapes

ROWS = 400_000
PLAIN = ("cx", "cy", "d", "rho", "fc", "V", "Mx", "My")


def plain_interior():
    rows = by_hand.random_connections(ROWS)
    return {"position": "interior"} | {name: rows[name] for name in PLAIN}


def first(rows, count, *names):
    return list(zip(*(rows[name][:count].tolist() for name in names), strict=True))


def race(work, ours, beside, theirs, tolerance, target, at_least=True):
    found, expected = ours(), np.array(theirs())
    np.testing.assert_allclose(found[: len(expected)], expected[: len(found)], rtol=tolerance)
    our_time, their_time = medians(ours, theirs)
    rates = len(found) / our_time, len(expected) / their_time
    ratio = rates[0] / rates[1] if at_least else rates[1] / rates[0]
    our_rate, their_rate = (f"{float(f'{rate:.3g}'):,.0f}/s".replace(",", " ") for rate in rates)
    return work, our_rate, beside, their_rate, *verdict(ratio, target, at_least)


def ec2():
    from eurocodepy.ec2.uls.punch_check import PunchInput, eurocode2_punching_check

    rows, code = plain_interior(), rulespec.load("ec2-2004")
    table, some = by_hand.with_headers(rows), first(rows, 10_000, *PLAIN)

    def theirs():
        # It divides each eccentricity of Eq. 6.43 by the size along it, so its moments are swapped.
        results = (
            eurocode2_punching_check(
                PunchInput(d / 1e3, cx / 1e3, fc, 500, cy / 1e3), v / 1e3, my / 1e6, mx / 1e6, rho
            )
            for cx, cy, d, rho, fc, v, mx, my in some
        )
        return [result.v_ed / max(result.v_rdc, result.v_rd_min) for result in results]

    def ours():
        return rulespec.check(table, code).checks["basic"]

    return race("`ec2-2004`, full check", ours, "eurocodepy", theirs, 1e-9, 30)


def prepared():
    from eurocodepy.ec2.uls.punch_check import PunchInput, eurocode2_punching_check

    slab = {"position": "interior", "cx": 400, "cy": 300, "d": 200, "rho": 0.01, "fc": 30}
    run = rulespec.prepare(
        by_hand.with_headers(slab | {"V": 4e5, "Mx": 2e7, "My": 3e7}), "ec2-2004"
    )
    trials = first(plain_interior(), 10_000, "d", "rho")

    def theirs():
        results = (
            eurocode2_punching_check(PunchInput(d / 1e3, 0.4, 30, 500, 0.3), 400, 30, 20, rho)
            for d, rho in trials
        )
        return [result.v_ed / max(result.v_rdc, result.v_rd_min) for result in results]

    def ours():
        return [run(d=d, rho=rho).checks["basic"][0] for d, rho in trials[:300]]

    return race(
        "one row at a time, by `prepare`", ours, "eurocodepy", theirs, 1e-9, 40, at_least=False
    )


def aci421():
    import wthisj

    rows, code = plain_interior(), rulespec.load("aci421")
    table, some = by_hand.with_headers(rows), first(rows, 100, "cx", "cy", "d", "V", "Mx", "My")
    kip = 4448.2216152605

    def theirs():
        peaks = []
        for cx, cy, d, v, mx, my in some:
            section = wthisj.PunchingShearSection(cx / 25.4, cy / 25.4, d / 25.4, "I")
            section.solve(-v / kip, -mx / kip / 25.4, -my / kip / 25.4, verbose=False)
            peaks.append(section.v_max * kip / 25.4**2)
        return peaks

    def ours():
        return rulespec.check(table, code, show="v_u").values["v_u"]

    # It samples the perimeter every half inch, and so misses the very corner.
    return race("`aci421`, biaxial", ours, "wthisj", theirs, 1e-2, 1000)


def mc2010():
    from structuralcodes.codes import mc2010 as peer

    rows, code, random = plain_interior(), rulespec.load("mc2010"), np.random.default_rng(1)
    ranges = {
        "Lx": (5000, 8000),
        "Ly": (5000, 8000),
        "dg": (8, 32),
        "fy": (420, 550),
        "Es": (195e3, 210e3),
    }
    rows |= {name: random.uniform(*ends, ROWS) for name, ends in ranges.items()}
    table, some = by_hand.with_headers(rows), first(rows, 50_000, *PLAIN, *ranges)

    def utilisation(cx, cy, d, rho, fc, v, mx, my, lx, ly, dg, fy, es):
        # The library has no geometry and no flexural strength, so those are written out here.
        length = 2 * (min(cx, 3 * d) + min(cy, 3 * d)) + math.pi * d
        diameter = math.sqrt(4 * (cx * cy + (cx + cy) * d) / math.pi + d * d)
        ke, fyd, strip = 1 / (1 + math.hypot(mx, my) / v / diameter), fy / 1.15, peer.b_s(lx, ly)
        strength = rho * d * d * fyd * (1 - rho * fyd / (2 * fc / 1.5))
        along_x = peer.m_ed(v, my / v, strip, True, False, False, False)
        along_y = peer.m_ed(v, mx / v, strip, True, False, False, False)
        rotation = max(
            peer.psi_punching_level_two(peer.r_s(lx, ly, True), fyd, d, es, along_x, strength),
            peer.psi_punching_level_two(peer.r_s(lx, ly, False), fyd, d, es, along_y, strength),
        )
        return v / peer.v_rdc_punching(peer.k_psi(peer.k_dg(dg), d, rotation), ke * length, d, fc)

    def ours():
        return rulespec.check(table, code, ratio=False).utilisation

    def theirs():
        return [utilisation(*row) for row in some]

    return race("`mc2010` at a given load", ours, "structuralcodes, in a loop", theirs, 1e-9, 5)


def c5():
    rows, code = by_hand.random_connections(ROWS), rulespec.load("C5")
    table = by_hand.with_headers(rows)

    def ours():
        return rulespec.check(table, code, basis="test").ratio

    work, beside = "`C5`, mixed positions and biaxial moments", "the same by hand in NumPy"
    return race(work, ours, beside, lambda: by_hand.c5_ratios(rows), 1e-6, 1.5, at_least=False)


def modulus():
    rows, zero = by_hand.random_connections(ROWS // 4), np.zeros(1)
    rows["angle"] = np.arctan2(rows["My"], rows["Mx"])
    some = first(rows, 500, "position", "cx", "cy", "d", "angle")

    def ours():
        moduli = np.empty(len(rows["d"]))
        for position in perimeters.ROUTES:
            for at in np.array_split(np.flatnonzero(rows["position"] == position), 4):
                column = shapes.rectangle(rows["cx"][at], rows["cy"][at])
                u = perimeters.offset(
                    perimeters.connect(column, position, zero, zero), 2 * rows["d"][at]
                )
                moduli[at] = plastic.solve(u.pieces, rows["Mx"][at], rows["My"][at]).modulus
        return moduli

    def theirs():
        return [by_hand.subdivided_modulus(p, cx, cy, 2 * d, angle) for p, cx, cy, d, angle in some]

    return race("plastic modulus", ours, "20-fold subdivision in Python", theirs, 1e-5, 200)


BENCHMARKS = {work.__name__: work for work in (ec2, prepared, aci421, mc2010, c5, modulus)}
