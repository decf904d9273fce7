"""A Reissner-Mindlin plate round one column.

Loads and deflections are positive downwards, and moments are positive where they hog. The shear
vector then points away from the column.
"""
