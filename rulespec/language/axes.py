"""Names that differ only in their axis."""

import re


def swapped_axes(name: str) -> str:
    """`c_x` for `c_y`, and the name itself if it has no single letter of an axis."""
    # The shortest word that ends in one is the axis: x in key_x, and ax in ax_max.
    words = re.finditer(r"[^_]*[xy](?=$|_)", name)
    at = min(words, key=lambda word: len(word[0]), default=None)
    if at is None:
        return name
    return name[: at.end() - 1] + "xy"[at[0][-1] == "x"] + name[at.end() :]
