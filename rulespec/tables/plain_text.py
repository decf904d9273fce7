"""Short cuts for long and plain tables, in array operations.

Each gives exactly what `csv` or `float` would, or else gives None and leaves the work to them.
"""

import csv

import numpy as np

from rulespec.tables.table import TEXT, Array

# A column is laid out at the width of its longest cell, up to this.
_LONGEST_CELL = 64
_IN_THE_CACHE, _EXACT_DIGITS = 32_000, 15
_POWERS = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])
_NEWLINE, _QUOTE = ord("\n"), ord('"')
_SPACES = np.array([chr(code).isspace() for code in range(128)] + [False] * 128)


def plain_columns(lines: str, separator: str) -> list[Array] | None:
    """As bytes where ASCII. None unless the lines are equally wide, and plainly quoted."""
    lines = lines.replace("\r\n", "\n") if "\r" in lines else lines
    if "\r" in lines or separator in " \n" or not separator.isascii():
        return None
    data = f"{lines.removesuffix(chr(_NEWLINE))}\n".encode("utf-8", "replace")
    codes = np.frombuffer(data + bytes(_LONGEST_CELL), np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == _NEWLINE))
    quotes = np.flatnonzero(codes == _QUOTE) if '"' in lines else ends[:0]
    if len(quotes):
        is_quoted = np.searchsorted(quotes, ends) % 2 == 1
        if (codes[ends[is_quoted]] == _NEWLINE).any():
            return None
        ends = ends[~is_quoted]
    is_last = codes[ends] == _NEWLINE
    width = int(is_last.argmax()) + 1
    if width == 1 or is_last.sum() * width != len(ends) or not is_last[width - 1 :: width].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    sizes = ends - starts
    if len(quotes):
        # Each pair must stand round a whole cell.
        cell = np.searchsorted(ends, quotes[::2])
        if (starts[cell] != quotes[::2]).any() or (ends[cell] != quotes[1::2] + 1).any():
            return None
        starts[cell] += 1
        sizes[cell] -= 2
    if sizes.max() > csv.field_size_limit():
        return None
    each = (own.reshape(-1, width).T for own in (starts, sizes))
    return [_cells(codes, *column) for column in zip(*each, strict=True)]


def _cells(codes: Array, starts: Array, sizes: Array) -> Array:
    longest = max(int(sizes.max()), 1)
    if longest > _LONGEST_CELL:
        data, spans = codes.tobytes(), zip(starts.tolist(), (starts + sizes).tolist(), strict=True)
        return np.array([data[start:end].decode().strip() for start, end in spans], dtype=TEXT)
    windows = np.ndarray(len(codes) - longest + 1, f"S{longest}", codes, strides=(1,))
    cells = windows[starts]
    letters = cells.view(np.uint8).reshape(-1, longest)
    letters *= np.tri(longest + 1, longest, -1, np.uint8).take(sizes, axis=0)
    is_padded = _SPACES[letters[:, 0]] | (_SPACES[codes[starts + sizes - 1]] & (sizes > 0))
    if is_padded.any() or letters.max() > 127:
        return np.array([cell.decode().strip() for cell in cells.tolist()], dtype=TEXT)
    return cells


def plain_decimals(text: Array) -> tuple[Array, str] | None:
    """The values and their decimal mark, if every cell is blank or like -12.5.

    Up to 15 digits are exact as a whole number, so one division rounds as `float` does.
    """
    is_narrow = text.dtype.kind == "S" and text.itemsize <= _EXACT_DIGITS
    longest = text.itemsize if is_narrow else int(np.strings.str_len(text).max())
    if not 0 < longest <= _EXACT_DIGITS:
        return None
    try:
        letters = text.astype(f"S{longest}").view(np.uint8).reshape(-1, longest)
    except UnicodeError:
        return None
    values, marks = np.empty(len(text)), set[str]()
    for start in range(0, len(text), _IN_THE_CACHE):
        places = letters[start : start + _IN_THE_CACHE].T.copy()
        digits, is_minus = places - np.uint8(ord("0")), places[0] == ord("-")
        is_digit, is_mark = digits < 10, (places == ord(".")) | (places == ord(","))
        is_known = is_digit | is_mark | (places == 0)
        is_known[0] |= is_minus
        is_sound = is_digit.any(axis=0) | (places[0] == 0)
        has_gap = ((places[:-1] == 0) & (places[1:] != 0)).any()
        if (
            has_gap
            or not (is_known.all() and is_sound.all())
            or is_mark.sum(axis=0, dtype=np.uint8).max() > 1
        ):
            return None
        marks |= {mark for mark in ".," if (places == ord(mark)).any()}
        whole, decimals = np.zeros(len(is_minus)), np.zeros(len(is_minus), dtype=np.uint8)
        is_past = np.zeros(len(is_minus), dtype=bool)
        for digit, counts, mark in zip(digits * is_digit, is_digit, is_mark, strict=True):
            whole *= counts * np.uint8(9) + np.uint8(1)
            whole += digit
            is_past |= mark
            decimals += is_past & counts
        whole /= _POWERS.take(decimals)
        values[start : start + len(whole)] = np.where(
            places[0], np.where(is_minus, -whole, whole), np.nan
        )
    return (values, "".join(marks)) if len(marks) < 2 else None
