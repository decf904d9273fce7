"""Names, users' symbols and plain text as LaTeX that can only ever be mathematics or text."""

import re
import unicodedata

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma tau upsilon phi chi psi omega "
            "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)
LETTERS = {*_GREEK.values(), "epsilon", "varphi", "vartheta", "varrho", "ell"}
_ACCENTS = {"mathrm", "mathit", "bar", "hat", "tilde", "overline", "sqrt", "text"}
_MARKS = {"prime", "ast", "star", "perp", "parallel", "cdot", "min", "max", "sum", "infty"}
_SYMBOL = re.compile(r"(?:\\[A-Za-z]+|\\,|[A-Za-z0-9 _^{}()\[\],.*'+/|-])+")
_IN_TEXT = {
    **{character: rf"\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "−": "-", "–": "--", "—": "---", "’": "'"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "‰": r"\textperthousand{}"},
    **{letter: rf"$\{name}$" for letter, name in _GREEK.items()},
}


def escape_text(text: str) -> str:
    """Text for a LaTeX document. A letter that pdfLaTeX lacks is shown by its code point."""

    def escaped(character: str) -> str:
        is_set = character.isprintable() and ord(character) < 0x180
        return _IN_TEXT.get(character) or (
            character if is_set else f"{{[}}U+{ord(character):04X}{{]}}"
        )

    return "".join(map(escaped, text))


def words(text: str) -> str:
    """Text within mathematics, cut down to what LaTeX, MathJax and MathML all set alike."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return rf"\text{{{re.sub(r'[^A-Za-z0-9 .,:;()/=+-]', ' ', plain)}}}"


def is_safe_symbol(symbol: str) -> bool:
    """Whether it is only letters, scripts and accents. Criteria files are not to be trusted."""
    if len(symbol) > 80 or not _SYMBOL.fullmatch(symbol):
        return False
    depth = 0
    for character in symbol:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            return False
    lacks_operand = re.search(rf"(?:[_^]|\\(?:{'|'.join(_ACCENTS)}))\s*(?:[_^}}]|$)", symbol)
    is_doubled = re.search(r"([_^])(?:\{[^{}]*\}|\\?\w+?)\1", symbol)
    # A prime is a superscript too, so it may come before another, but not after one.
    is_doubled = is_doubled or re.search(r"\^.*'", symbol)
    commands = set(re.findall(r"\\([A-Za-z]+)", symbol))
    return not (depth or lacks_operand or is_doubled) and commands <= LETTERS | _ACCENTS | _MARKS


def with_greek_commands(symbol: str) -> str:
    return "".join(rf"\{_GREEK[c]} " if c in _GREEK else c for c in symbol)


def symbol_for(name: str, written: str = "") -> str:
    """The symbol that a file wrote, or one made from the name: `alpha_k`, `v_Rd_max`."""
    written = with_greek_commands(written)
    if is_safe_symbol(written):
        return written
    head, *rest = [part for part in name.rpartition(".")[2].split("_") if part] or ["x"]
    if head in LETTERS or len(head) == 1:
        return _word(head, True) + (
            f"_{{{','.join(_word(p, False) for p in rest)}}}" if rest else ""
        )
    return r"\_".join(_word(part, False, greek=False) for part in (head, *rest))


def _word(text: str, italic: bool, greek: bool = True) -> str:
    def part(letters: str) -> str:
        if letters in _GREEK or (greek and letters in LETTERS):
            return rf"\{_GREEK.get(letters, letters)} "
        if not letters.isascii():
            return words(f"u{ord(letters):x}")
        return letters if italic else words(letters)

    return "".join(map(part, re.findall(r"[A-Za-z0-9]+|.", text)))
