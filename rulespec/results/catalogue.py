"""The bundled codes, criteria, datasets, spaces and models, and the matrix of loans."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rulespec.errors import listing
from rulespec.reports.page import Block, Field, Page, Paragraph, Tabular
from rulespec.reports.result import Result

Entries = Sequence[Mapping[str, Any]]
_MARKS = {(True, True): "LB", (True, False): "L", (False, True): "B", (False, False): "-"}
_KEY = "Any code with a B can take that criterion from any code with an L."


class ListResult(Result):
    def __init__(self, *lists: list[dict[str, Any]]) -> None:
        self.codes, self.criteria, self.datasets, self.spaces, self.models = lists

    def to_dict(self) -> dict[str, Any]:
        keys = ("codes", "criteria", "datasets", "spaces", "models")
        return {key: getattr(self, key) for key in keys}

    def _page(self, full: bool) -> Page:
        def table(title: str, rows: Entries, *keys: str) -> Tabular:
            return Tabular(title, [Field(key, [row[key] for row in rows]) for key in keys])

        def sources(are_outside: bool) -> Entries:
            chosen = (d for d in self.datasets if bool(d["url"]) == are_outside)
            return [d | {"about": f"{d['title']}. {d['credit']}"} for d in chosen]

        blocks: list[Block] = [
            table("Codes", self.codes, "id", "title", "domain"),
            table(
                "Criteria that a hybrid can take", self.criteria, "name", "description", "domain"
            ),
        ]
        for domain in dict.fromkeys(criterion["domain"] for criterion in self.criteria):
            blocks += self.loans(domain)
        blocks.append(table("Datasets", sources(False), "id", "about"))
        blocks.append(table("For `rulespec download`", sources(True), "id", "about", "licence"))
        blocks.append(table("Spaces", self.spaces, "id", "title", "domain"))
        blocks.append(table("Reliability models", self.models, "id", "title", "domain"))
        return Page("Bundled with rulespec", blocks)

    def loans(self, domain: str) -> Iterator[Block]:
        """Codes that lend and borrow alike share a column, which has a letter to keep it narrow."""
        codes = [code for code in self.codes if code["domain"] == domain]
        names = [criterion["name"] for criterion in self.criteria if criterion["domain"] == domain]
        families: dict[tuple[tuple[str, str], ...], list[str]] = {}
        for code in codes:
            marks = (_MARKS[name in code["lends"], name in code["borrows"]] for name in names)
            reasons = (code["gaps"].get(name, "") for name in names)
            families.setdefault(tuple(zip(marks, reasons, strict=True)), []).append(code["id"])
        letters = {chr(ord("a") + at): family for at, family in enumerate(families)}
        columns = [Field(letter, [mark for mark, _ in own]) for letter, own in letters.items()]
        yield Tabular(f"Loans in {domain}", [Field("criterion", names), *columns])
        yield Paragraph(_KEY, "aside")
        members = [", ".join(ids) for ids in families.values()]
        yield Tabular("", [Field("column", list(letters)), Field("codes", members)])
        gaps: dict[str, tuple[dict[str, None], dict[str, None]]] = {}
        for letter, family in letters.items():
            for name, (_, reason) in zip(names, family, strict=True):
                if reason:
                    whose, which = gaps.setdefault(reason, ({}, {}))
                    whose[letter] = which[name] = None
        fields = [
            Field("columns", [" ".join(whose) for whose, _ in gaps.values()]),
            Field(
                "criteria",
                [listing(which) if len(which) < 5 else "the rest" for _, which in gaps.values()],
            ),
            Field("the gap is there because the code", list(gaps)),
        ]
        yield from filter(None, [Tabular("", fields)])
