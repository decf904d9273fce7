"""The combinations of a sweep, ranked and grouped."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rulespec.codes import offers
from rulespec.errors import RulespecError, counted, listing
from rulespec.exporting.hybrid import hybrid_file, reference, settings_text
from rulespec.exporting.settings import setting_tables
from rulespec.reports.page import (
    Block,
    Field,
    Interactive,
    Page,
    Paragraph,
    Tabular,
    note_paragraphs,
    plain,
)
from rulespec.reports.result import Result
from rulespec.results import plots
from rulespec.results.record import files_of, record
from rulespec.results.study import by_table_block
from rulespec.runs.request import Request
from rulespec.runs.settings import targets
from rulespec.studies import specimens
from rulespec.studies.combinations import Combinations
from rulespec.studies.ranking import Ranking, Standing
from rulespec.studies.statistics import MEASURES
from rulespec.tables.table import Array


class SweepResult(Result):
    """`combinations` is as in the JSON output: all of them, best first."""

    def __init__(
        self,
        found: Combinations,
        ranking: Ranking,
        standing: Standing,
        options: Mapping[str, str],
        top: int,
        pick: int,
    ) -> None:
        self._found, self._ranking, self._options = found, ranking, options
        self._base, self._table = found.request.stated, found.table
        self._top, self._pick = max(top, 0), pick
        self._by, self._required, self._order, self._ranked, self._front, self._rivals = standing
        self._places = np.argsort(self._order) + 1
        self._files = files_of(found.pure, found.table)
        lost = specimens.left_out(found.table, found.computed, "some combination")
        twice = specimens.repeats(found.table, found.computed)
        self.notes, self.exit_status = (
            [*lost, *twice, *found.table.notes, *found.notes, *self._left_untried()],
            2 if lost else 0,
        )

    def _takes(self, numbers: Array) -> dict[str, list[str]]:
        offered = zip(self._found.options.items(), self._found.choices(numbers), strict=True)
        return {
            name: np.array([d.id for d in donors], dtype=object)[at].tolist()
            for (name, donors), at in offered
        }

    def _columns(self, groups: Array) -> dict[str, list[Any]]:
        places = self._places[groups]
        return {
            name: plain(values[groups]) for name, values in self._ranking.statistics.items()
        } | {
            "rank": np.where(places <= self._ranked, places, np.array(None)).tolist(),
            "group": places.tolist(),
            "pareto": np.isin(groups, self._front).tolist(),
            "close_to_best": self._rivals[groups].tolist(),
        }

    def _by_table(self, groups: Array) -> list[list[dict[str, Any]]]:
        """For each group, its figures on each table."""
        tables = [
            [
                {"table": name, **dict(zip(found, row, strict=True))}
                for row in zip(*(plain(values[groups]) for values in found.values()), strict=True)
            ]
            for name, found in self._ranking.by_table.items()
        ]
        return list(map(list, zip(*tables, strict=True)))

    @cached_property
    def _best_first(self) -> Array:
        return np.argsort(self._places[self._ranking.group_of], kind="stable")

    @cached_property
    def combinations(self) -> list[dict[str, Any]]:
        takes, columns = (
            self._takes(self._best_first),
            self._columns(self._ranking.group_of[self._best_first]),
        )
        if self._ranking.by_table:
            columns["tables"] = self._by_table(self._ranking.group_of[self._best_first])
        keys = ("take", *columns)
        taken = (dict(zip(takes, row, strict=True)) for row in zip(*takes.values(), strict=True))
        return [
            dict(zip(keys, row, strict=True)) for row in zip(taken, *columns.values(), strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self._base.id,
            "basis": self._found.request.basis,
            "combinations": self.combinations,
        }

    def _tables(self) -> list[Tabular]:
        groups = self._ranking.group_of[self._best_first]
        columns = self._takes(self._best_first) | self._columns(groups)
        for table, found in self._ranking.by_table.items():
            columns |= {f"{table}: {key}": plain(found[key][groups]) for key in ("n", *MEASURES)}
        return [Tabular("Combinations", [Field(name, cells) for name, cells in columns.items()])]

    def _toml(self, folder: Path) -> str:
        if not 1 <= self._pick <= len(self._order):
            raise RulespecError(f"--pick takes a group from 1 to {len(self._order)}")
        if self._pick == 1 and not self._ranked:
            raise RulespecError("no combination meets --require, so there is no best one to write")
        members = np.flatnonzero(self._ranking.group_of == self._order[self._pick - 1])
        loans = [~np.isin(ids, self._own(name)) for name, ids in self._takes(members).items()]
        chosen = self._found.choices(members[np.sum(loans, axis=0).argmin()])
        donors = {
            name: offered[int(at)]
            for (name, offered), at in zip(self._found.options.items(), chosen, strict=True)
        }
        mixed = self._found.request_for(donors)
        # A loan that the others put out of work would only mislead.
        at_work = offers.borrowed_by(mixed.stated)
        donors = {name: donor for name, donor in donors.items() if name in at_work}
        title = f"Group {self._pick} of a sweep on {Path(self._table.name).name}"
        settings = setting_tables(mixed, self._table)
        self._add_note(settings.advice)
        return hybrid_file(f"sweep-{self._pick}", title, self._base, donors, folder, settings)

    def _own(self, criterion: str) -> list[str]:
        """Donors that change nothing: where the swept code has the criterion from, and itself."""
        lenders = (c.donors[criterion] for c in self._base.ancestry if criterion in c.donors)
        return [next(lenders, self._base).id, self._base.id]

    def _left_untried(self) -> Iterator[str]:
        untried = [
            name
            for name, donors in self._found.options.items()
            if {donor.id for donor in donors}.isdisjoint(self._own(name))
        ]
        if untried:
            yield (
                f"no combination keeps {self._base.id}'s own {listing(untried)}: "
                f"to try those as well, add {self._base.id} as a --donor"
            )

    def _in_words(self, take: Mapping[str, list[str]]) -> str:
        """The loans that a group needs: where the code's own choice will do, none."""
        needed = {name: ids for name, ids in take.items() if {*ids}.isdisjoint(self._own(name))}
        loans = (f"{name} from {listing(dict.fromkeys(ids), 'or')}" for name, ids in needed.items())
        return "; ".join(loans) or "nothing new"

    def _groups(self, title: str, groups: Array) -> Tabular:
        columns = self._columns(groups)
        takes = [self._takes(np.flatnonzero(self._ranking.group_of == group)) for group in groups]

        return Tabular(
            title,
            [
                Field("group", columns["group"]),
                Field("size", self._ranking.sizes[groups]),
                *(
                    Field(header, columns[name])
                    for name, header in (("mean", "mean"), ("cov", "CoV"), ("min", "min"))
                ),
                Field("safe", columns["safe_share"], ".1%"),
                Field("takes", list(map(self._in_words, takes))),
            ],
        )

    def _overview(self) -> Iterator[Block]:
        ranking, required = self._ranking, listing(self._required)
        yield Paragraph(
            f"{counted(len(self._found), 'combination')} on {self._found.usable.sum()} tests fall "
            f"into {counted(len(self._order), 'group')}. Within a group, each test has one ratio."
        )
        yield Paragraph(
            f"They vary {listing(self._found.options)}. The size counts a group's combinations."
        )
        if not self._ranked:
            best = ranking.statistics["safe_share"].max()
            yield Paragraph(
                f"No combination meets {required}. The highest safe share is {best:.4f}.", "bad"
            )
            return
        title = f"Least {self._by}" + (f", where {required}" if required else "")
        shown = self._order[: min(self._top, self._ranked)]
        yield self._groups(title, shown)
        if rows := [
            {"group": place, **row}
            for place, own in enumerate(self._by_table(shown), 1)
            for row in own
        ]:
            yield by_table_block(rows, "group", full=False)
        if self._ranked == 1:
            return
        close = int(self._rivals[self._order[1 : self._ranked]].sum())
        which = f"{close} of the {self._ranked - 1} other ranked groups cannot"
        if self._ranked == 2:
            which = f"the second group {'cannot' if close else 'can'}"
        yield Paragraph(f"On resampled series, {which} be told from the first by CoV.", "aside")

    def _page(self, full: bool) -> Page:
        found = self._ranking.statistics
        front = self._front if full else self._front[: self._top]
        title = "Pareto front of safety against scatter"
        if len(front) < len(self._front):
            title += f" (the {len(front)} safest)"
        blocks = [*self._overview(), self._groups(title, front)]
        if full:
            blocks += [
                plots.pareto(
                    found["cov"],
                    found["safe_share"],
                    self._front,
                    self._order[0] if self._ranked else None,
                )
            ]
            blocks += [Interactive("selectors.html.jinja", self._selector_data())]
            blocks += note_paragraphs(self.notes)
            blocks += record(self._found.pure, self._table, self._options)
        return Page(f"{self._table.name}: a sweep of {self._base.id}", blocks)

    def _selector_data(self) -> dict[str, Any]:
        options, everyone = self._found.options, np.arange(len(self._order))
        head = hybrid_file("my-hybrid", f"A hybrid of {self._base.id}", self._base, {}, Path())
        # What a setting names may change with the donors, and it is then left to the user.
        request, codes = self._found.request, self._found.pure
        steady = {
            key: value
            for key, value in request.settings.items()
            if len({tuple(v.name for v in targets(key, code)[0]) for code in codes}) == 1
        }
        settings = setting_tables(Request.of(codes[0], request.basis, steady), self._table)
        settings.left += [
            f'--set "{k}={v}"' for k, v in request.settings.items() if k not in steady
        ]
        return {
            "tail": settings_text(settings),
            "criteria": [
                {
                    "name": name,
                    "donors": [d.id for d in donors],
                    "files": [reference(d, Path()) for d in donors],
                }
                for name, donors in options.items()
            ],
            "head": head if self._base.file is None else f"{head}\n[take]\n",
            "groupOf": self._ranking.group_of.tolist(),
            "groups": self._columns(everyone) | {"size": self._ranking.sizes.tolist()},
            "first": [int(at) for at in self._found.choices(self._ranking.members[self._order[0]])],
        }
