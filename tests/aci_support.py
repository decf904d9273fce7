"""Inch-pound units and editions, for the tests of ACI's codes."""

from support import one

INCH, KIP = 25.4, 4.4482216152605
PSI = KIP / INCH**2
KIP_INCH = KIP * INCH / 1000
EDITIONS = ("aci318-08", "aci318-14", "aci318-19", "aci318m-14", "aci318m-19")


def inches(**lengths):
    return {name: length * INCH for name, length in lengths.items()}


def values(code, names, **columns):
    return list(one(code, names, **columns)["values"].values())
