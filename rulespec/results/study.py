"""A study, set out as tables and plots."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from rulespec.errors import RulespecError, listing
from rulespec.reports.page import (
    Block,
    Field,
    Heading,
    Page,
    Paragraph,
    Plot,
    Tabular,
    note_paragraphs,
    show,
)
from rulespec.reports.result import Result
from rulespec.results import plots
from rulespec.results.coverage import range_blocks, unexercised_table
from rulespec.results.record import files_of, record, record_table
from rulespec.results.row_notes import run_notes
from rulespec.studies import specimens, statistics
from rulespec.studies.scores import Scores
from rulespec.studies.statistics import MEASURES
from rulespec.studies.trends import Axis
from rulespec.studies.uncertainty import SENSITIVITIES

_HEADERS = {"cov": "CoV", "fractile_5": "5% fractile", "safe_share": "safe"}


def statistics_fields(rows: Sequence[Mapping[str, Any]], for_files: bool = False) -> list[Field]:
    """Files keep the names that JSON uses."""
    return [
        Field(
            name if for_files else _HEADERS.get(name, name),
            [row[name] for row in rows],
            _style(name),
        )
        for name in statistics.NAMES
    ]


def by_table_block(rows: Sequence[Mapping[str, Any]], first: str, full: bool) -> Tabular:
    """A terminal has no room for every statistic beside two names."""
    labels = [Field(key, [row[key] for row in rows]) for key in (first, "table")]
    wanted = (f for f in statistics_fields(rows) if full or f.header not in ("max", "5% fractile"))
    return Tabular("By table", [*labels, *wanted])


def _style(name: str) -> str:
    return ".1%" if name == "safe_share" else ".3f"


def _span(ends: Sequence[float | None], style: str) -> str:
    return "-" if ends[0] is None else f"{show(ends[0], style)} to {show(ends[1], style)}"


def _notes(scores: Scores) -> Iterator[str]:
    who = "a code" if len(scores.labels) > 1 else scores.labels[0]
    yield from specimens.left_out(scores.table, scores.computed, who)
    yield from specimens.repeats(scores.table, scores.computed)
    # What is true of several codes is said once.
    whose: dict[str, list[str]] = {}
    for label, verdict in scores.verdicts.items():
        for note in run_notes(label, verdict, scores.not_computed(label)):
            is_own = note.startswith((f"{label} rests on", f"{label}: "))
            whose.setdefault(note.removeprefix(label) if is_own else note, []).extend(
                [label] * is_own
            )
    for note, labels in whose.items():
        yield (
            listing(labels) + (note.replace(" rests on", " rest on", 1) if labels[1:] else note)
            if labels
            else note
        )


class StudyResult(Result):
    """`codes` has each code's entry of the JSON output, and `ratios` its ratio for every row."""

    def __init__(
        self,
        scores: Scores,
        by: Sequence[str],
        options: Mapping[str, str],
        extras: tuple[bool, bool, bool],
        units: str,
    ) -> None:
        self._units = units
        self._scores, self._by, self._options = scores, by, options
        self._with_trends, self._with_uncertainty, self._with_attribution = extras
        self._codes = [request.stated for request in scores.requests]
        self._files = files_of(self._codes, scores.table)
        self.ratios, self._table = scores.all_ratios, scores.table
        self.codes = scores.codes
        self.notes = list(dict.fromkeys(_notes(scores)))
        self.exit_status = 0 if scores.computed.all() else 2

    def to_dict(self) -> dict[str, Any]:
        scores, codes = self._scores, [dict(entry) for entry in self.codes]
        lines = scores.trends(scores.axes("si")) if self._with_trends else []
        for index, entry in enumerate(codes):
            entry |= {"trends": lines[index]} if lines else {}
            entry |= {"uncertainty": scores.uncertainty[index]} if self._with_uncertainty else {}
        found: dict[str, Any] = {"codes": codes, "basis": scores.requests[0].basis}
        found |= {"threshold": scores.method.threshold, "differences": scores.differences}
        found["ranges"] = {name: span.to_dict() for name, span in scores.spans.items()}
        return found | ({"attribution": self._scores.attribution} if self._with_attribution else {})

    @cached_property
    def _axes(self) -> list[Axis]:
        return self._scores.axes(self._units)

    @cached_property
    def _lines(self) -> list[dict[str, Any]]:
        return self._scores.trends(self._axes)

    def _summary(self, for_files: bool = False) -> Tabular:
        return Tabular(
            "Statistics" if for_files else "",
            [Field("code", self._scores.labels), *statistics_fields(self.codes, for_files)],
        )

    def _breakdowns(self, for_files: bool = False, full: bool = True) -> Iterator[Tabular]:
        once = ", with each test once" if self._scores.parts else ""
        for key, title in (("group", f"By {listing(self._by)}{once}"), ("table", "By table")):
            rows = [row | {"code": c["code"]} for c in self.codes for row in c.get(f"{key}s", ())]
            if rows and key == "table" and not for_files:
                yield by_table_block(rows, "code", full)
            elif rows:
                labels = [Field(name, [row[name] for row in rows]) for name in ("code", key)]
                yield Tabular(title, [*labels, *statistics_fields(rows, for_files)])

    def _tables(self) -> list[Tabular]:
        scores = self._scores
        tests = [Field("id", scores.table.ids)]
        if origins := scores.table.origins:
            tests.append(Field("table", [origins.names[at] for at in origins.part]))
            tests.append(Field("counted", ["yes" if use else "no" for use in scores.usable]))
        for label in scores.labels:
            tests += [
                Field(f"{label} ratio", self.ratios[label]),
                Field(f"{label} governs", scores.governs(label)),
            ]
        grouped = self._breakdowns(for_files=True)
        return [*grouped, self._summary(for_files=True), Tabular("Tests", tests)]

    def _workbook(self) -> list[Tabular]:
        made_from = record_table(self._codes, self._scores.table, self._options)
        others = [
            block for block in self._details(full=True) if isinstance(block, Tabular) and block
        ]
        return [
            *self._tables(),
            *others,
            made_from._replace(title="Record"),
        ]

    def _page(self, full: bool) -> Page:
        scores = self._scores
        table, threshold = scores.table, scores.method.threshold
        blocks: list[Block] = [
            self._summary(),
            Paragraph(f"A test is safe from a ratio of {threshold:g}.", "aside"),
        ]
        blocks += self._breakdowns(full=full)
        if full:
            blocks += note_paragraphs(self.notes)
        if full and scores.usable.any():
            tested, unit = scores.tested(self._units)
            blocks += (
                [plots.against_prediction(tested, unit, scores.ratios, threshold)]
                if tested.any()
                else []
            )
            blocks.append(plots.distribution(scores.ratios, threshold))
        blocks += self._details(full)
        if full:
            blocks += [Heading("Every test"), self._tables()[-1]._replace(title="")]
            blocks += record(self._codes, table, self._options)
        return Page(
            f"{table.name}: test over prediction, on the {scores.requests[0].basis} basis", blocks
        )

    def _named_plots(self) -> list[Plot]:
        scores = self._scores
        singly = (plots.trends([axis], scores.ratios, self._lines) for axis in self._axes)
        return [*self._plots(), *singly]

    def _details(self, full: bool) -> Iterator[Block]:
        scores = self._scores
        if not scores.usable.any():
            return
        yield from self._intervals()
        checks = dict.fromkeys(name for code in self.codes for name in code["governs"])
        counts = (
            Field(name, [code["governs"].get(name, 0) for code in self.codes]) for name in checks
        )

        def named(key: str) -> list[str]:
            chosen = (code[key][: 5 if full else 2] for code in self.codes)
            return [", ".join(f"{t['id']} ({t['ratio']:.2f})" for t in tests) for tests in chosen]

        yield Tabular(
            "Governing checks, and the lowest ratios",
            [Field("code", scores.labels), *counts, Field("lowest", named("worst"))],
        )
        yield Tabular(
            "The highest ratios", [Field("code", scores.labels), Field("highest", named("highest"))]
        )
        yield from range_blocks(scores.spans, int(scores.usable.sum()), full, self._units)
        yield from filter(None, [unexercised_table(self.codes)])
        if full or self._with_trends:
            yield from self._trends(full)
        if full or self._with_uncertainty:
            yield from self._uncertainty()
        if self._with_attribution:
            yield from self._shares(full)
        elif full and len(self._codes) == 2 and not scores.is_measured:
            try:
                yield from list(self._shares(full))
            except RulespecError as error:
                yield Paragraph(f"No attribution: {error.problems[0].message}.", "aside")

    def _intervals(self) -> Iterator[Block]:
        scores = self._scores
        if self.codes[0]["intervals"]["mean"][0] is None:
            return
        drawn = f"{scores.series_count} whole series" if scores.method.series else "single tests"
        spans = (
            Field(_HEADERS.get(n, n), [_span(c["intervals"][n], _style(n)) for c in self.codes])
            for n in MEASURES
        )
        title = f"{statistics.CONFIDENCE:.0%} intervals, from resampling {drawn}"
        yield Tabular(title, [Field("code", scores.labels), *spans])
        if changes := scores.differences:
            spans = (
                Field(
                    _HEADERS.get(n, n), [_span(c[n]["interval"], "+" + _style(n)) for c in changes]
                )
                for n in MEASURES
            )
            title = f"Change from {scores.labels[0]}: an interval that holds 0 may be chance"
            yield Tabular(title, [Field("code", scores.labels[1:]), *spans])

    def _trends(self, full: bool) -> Iterator[Block]:
        scores = self._scores
        rows = [
            (label, axis, fits[axis.name])
            for label, fits in zip(scores.labels, self._lines, strict=True)
            for axis in self._axes
        ]
        yield Tabular(
            "Trends in the ratio",
            [
                Field("code", [label for label, _, _ in rows]),
                Field("against", [axis.label for _, axis, _ in rows]),
                Field("slope", [fit["slope"] for _, _, fit in rows], "+.3g"),
                Field("its interval", [_span(fit["interval"], "+.2g") for _, _, fit in rows]),
                Field("rank correlation", [fit["correlation"] for _, _, fit in rows], "+.2f"),
            ],
        )
        if full and rows:
            yield plots.trends(self._axes, scores.ratios, self._lines)

    def _uncertainty(self) -> Iterator[Block]:
        fits = {
            n: fit
            for n, fit in zip(self._scores.labels, self._scores.uncertainty, strict=True)
            if fit
        }
        headers = {
            "mean": "mean",
            "cov": "CoV",
            "cov_me": "CoV_ME",
            "p_normal": "p normal",
            "p_lognormal": "p lognormal",
        }
        fields = [
            Field(header, [fit[key] for fit in fits.values()]) for key, header in headers.items()
        ]
        factors = [
            Field(f"gamma_Rd {a}", [fit["gamma_Rd"][str(a)] for fit in fits.values()], ".2f")
            for a in SENSITIVITIES
        ]
        yield Tabular(
            "Model uncertainty, from a lognormal fit",
            [Field("code", list(fits)), *fields[:3], *factors, *fields[3:]],
        )
        yield Paragraph(
            "gamma_Rd is for each sensitivity factor, at a reliability index of 3.8. "
            "A Shapiro-Wilk p below 0.05 rejects that distribution.",
            "aside",
        )

    def _shares(self, full: bool) -> Iterator[Block]:
        found = self._scores.attribution
        shares, total = (
            found["shares"],
            {"criterion": "whole change", "tests": [], **found["total"]},
        )
        rows = [*shares, total]
        most = 5 if full else 1
        yield Tabular(
            f"From {found['from']} to {found['to']}: each criterion's Shapley share",
            [
                Field("criterion", [row["criterion"] for row in rows]),
                *(
                    Field(_HEADERS.get(m, m), [row[m] for row in rows], "+" + _style(m))
                    for m in MEASURES
                ),
                Field("tests moved", [len(row["tests"]) for row in shares] + [None]),
                Field(
                    "moved most",
                    [
                        ", ".join(f"{t['id']} ({t['ratio']:+.2f})" for t in row["tests"][:most])
                        for row in rows
                    ],
                ),
            ],
        )
        if full and shares:
            yield plots.attribution(shares, MEASURES)
