"""Mechanics for rulespec: control perimeters of exact lines and arcs, in batches, and plates.

The solver knows no design code. It is internal, and reached through the punching domain.
"""
