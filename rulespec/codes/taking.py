"""Carry out a file's `[take]`: whole criteria, those that they bring, and single names."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from attrs import define, evolve, field

from rulespec.codes import borrowing, offers
from rulespec.codes.borrowing import Loan, Terms
from rulespec.codes.code import Code
from rulespec.codes.definitions import Criterion, Definition, Variable
from rulespec.codes.draft import Draft
from rulespec.codes.stand_ins import used_by
from rulespec.errors import CodeError, Problem, listing


@define
class Taker:
    draft: Draft
    donors: Mapping[str, Code]
    # What each sound entry of [take] stands for. A single name is a criterion of one output.
    entries: dict[str, Criterion] = field(factory=dict)
    spares: dict[str, str] = field(factory=dict)
    # What the loans have put out of work, unless something else uses it.
    displaced: set[str] = field(factory=set)

    def refuse(self, entry: str, message: str, *notes: str) -> None:
        place = self.draft.document.takes[entry].place
        self.draft.problems.append(place.problem(message, "", *filter(None, notes)))

    def take_all(self) -> None:
        draft = self.draft
        for entry, donor in sorted(self.donors.items()):
            try:
                self.entries[entry] = self._resolve(entry, donor)
            except CodeError as error:
                draft.problems += error.problems
        # What is brought comes first, so that an entry of its own can replace it.
        brought = [(e, c) for e in self.entries for c in self._brought(e)]
        loans = [*brought, *sorted(self.entries.items(), key=lambda item: not item[1].brings)]
        coming = {c.name: c for _, c in loans if c.name in draft.criteria}
        for at, (entry, criterion) in enumerate(loans):
            self._take(entry, criterion, coming, is_brought=at < len(brought))
        if loans:
            wanted = (name for d in list(draft.definitions.values()) for name in d.mentions)
            supplies = list(draft.fittings.supplies(wanted, draft.definitions))
            draft.definitions |= {rule.key: rule for rule in supplies}

    def _resolve(self, entry: str, donor: Code) -> Criterion:
        draft, place = self.draft, self.draft.document.takes[entry].place

        def refusal(message: str, *notes: str) -> CodeError:
            return CodeError(place.problem(message, "", *filter(None, notes)))

        if donor.vocabulary.file != draft.parent.vocabulary.file:
            own = draft.parent.domain.name
            message = f"{donor.id} is in the domain {donor.domain.name}, and cannot lend to {own}"
            raise refusal(message, "their names may mean other things: copy the rule")
        criterion = offers.meant_by(entry, place, donor, draft.criteria)
        if criterion.name in donor.criteria or criterion.name in draft.criteria:
            if not borrowing.defines(donor, criterion):
                note = f"{donor.id} offers {listing(offers.lent_by(donor)) or 'no criteria'}"
                message = f"{donor.id} has no criterion {criterion.name} to lend"
                if criterion.name in donor.document.lends:
                    lacking = [o for o in criterion.outputs if o not in borrowing.on_offer(donor)]
                    note = f"its [lends.{criterion.name}] lacks {listing(lacking)}"
                raise refusal(message, offers.gap(donor, criterion.name), note)
            if lacking := [o for o in criterion.outputs if o not in borrowing.on_offer(donor)]:
                raise refusal(f"{donor.id} does not define {listing(lacking)}")
            draft.declare(criterion)
        for need in (name for name in criterion.needs if not self._has(name)):
            message = f"{criterion.name} needs a {need}, and {self._host} lends none"
            raise refusal(message, offers.gap(draft.parent, need))
        draft.declarations = {**donor.declarations, **draft.declarations}
        return criterion

    @property
    def _host(self) -> str:
        parent = self.draft.parent
        return (parent if parent.domain.vocabulary else self.draft.document).id

    def _brought(self, entry: str) -> Iterator[Criterion]:
        criteria = (self.draft.criteria.get(name) for name in self.entries[entry].brings)
        return (c for c in criteria if c and borrowing.defines(self.donors[entry], c))

    def _has(self, name: str) -> bool:
        """Whether the borrower has a criterion of its own, as a rule or as one that it lends."""
        draft = self.draft
        outputs = draft.criteria[name].outputs if name in draft.criteria else ("",)
        own = {d.key for d in draft.document.definitions} | draft.fittings.lent.keys()
        own |= {
            key for key, d in draft.definitions.items() if not draft.parent.is_from_vocabulary(d)
        }
        # A further output may keep the value that the vocabulary gives it.
        general = draft.parent.vocabulary.definitions.keys() - set(outputs[:1])
        return own.issuperset(set(outputs) - general)

    def _take(
        self, entry: str, criterion: Criterion, coming: Mapping[str, Criterion], is_brought: bool
    ) -> None:
        draft, donor = self.draft, self.donors[entry]
        is_single = criterion.name not in draft.criteria
        for key in borrowing.members(draft.parent.definitions, criterion):
            old = draft.definitions.get(key)
            if old and key not in draft.taken and not (is_brought and key in criterion.outputs):
                self._displace(old, criterion, is_single)
        changes = draft.fittings.changes(criterion.name, draft.definitions)
        for old in filter(None, map(draft.definitions.get, changes)):
            self.displaced |= used_by(draft.definitions, old.mentions)
        draft.definitions |= {k: d for k, d in changes.items() if k not in draft.taken}
        draft.fittings = draft.fittings.after_taking(criterion)

        loan = self._borrow(donor, criterion, self._terms(donor, criterion, coming, is_brought))
        draft.definitions |= loan.private
        for key, definition in loan.claims.items():
            if key in draft.taken:
                draft.claimed_twice(key, draft.document.takes[entry].place.key)
            elif fault := draft.mismatch(definition, draft.definitions.get(key)):
                self.refuse(entry, f"{donor.id} does not fit: {fault}")
            else:
                draft.definitions[key] = definition
                self.spares.pop(key, None)
                # A file may change what only came along, and so may an entry of its own.
                if not is_brought and (key in criterion.outputs or not criterion.brings):
                    draft.taken[key] = entry
        for key, spare in loan.spares.items():
            self._add_spare(key, spare, entry)

    def _displace(self, old: Definition, criterion: Criterion, is_single: bool) -> None:
        draft = self.draft
        if is_single or criterion.brings:
            self.displaced |= used_by(draft.definitions, old.mentions)
        is_member = old.criterion == criterion.name and old.role != "input"
        if is_member and old.key not in criterion.outputs:
            del draft.definitions[old.key]
            if general := draft.parent.vocabulary.definitions.get(old.key):
                draft.definitions[old.key] = general

    def _terms(
        self, donor: Code, criterion: Criterion, coming: Mapping[str, Criterion], is_brought: bool
    ) -> Terms:
        draft, vocabulary = self.draft, self.draft.parent.vocabulary
        host = self._without_spares()
        shared = {*vocabulary.definitions, *draft.declarations}
        present = {name for name in shared if _has_value(host.get(name))}
        used = [name for name in (*criterion.needs, *criterion.uses) if self._has(name)]
        fitted = sorted({*used, *coming} - {criterion.name})
        for name in fitted:
            # The vocabulary's own rule for an output gives way to what the borrower lends.
            for key in draft.criteria[name].outputs if name in used and name not in coming else ():
                if (
                    key in draft.fittings.lent
                    and key in host
                    and draft.parent.is_from_vocabulary(host[key])
                ):
                    draft.definitions[key] = draft.fittings.lent[key]
            present |= shared & {*draft.criteria[name].outputs, *draft.fittings.lends.get(name, ())}
        is_single = criterion.name not in draft.criteria
        if is_single and shared.isdisjoint(criterion.outputs):
            # Codes put these to different uses, which only a whole criterion allows for.
            shared -= {name for name, d in draft.declarations.items() if not d.criterion}

        rescaled = []
        for other in draft.criteria.values():
            outputs = [host.get(output) for output in other.outputs]
            is_own = any(d and not draft.parent.is_from_vocabulary(d) for d in outputs)
            if other.name == criterion.name or other.name in criterion.brings:
                if other is criterion and not is_brought and self._must_convert(donor, other):
                    rescaled.append((other.outputs[0], other.scale))
            elif not is_own and other.name not in fitted:
                if is_single or other.scale or borrowing.is_fitted(other):
                    shared -= set(other.outputs) - set(criterion.outputs)
            elif self._scales_differ(donor, other) and other.outputs[0] not in criterion.outputs:
                rescaled.append((other.outputs[0], other.scale))
        fitted = [name for name in fitted if name in donor.fittings.borrows]
        return Terms(frozenset(shared), frozenset(present & shared), tuple(fitted), tuple(rescaled))

    def _scales_differ(self, donor: Code, criterion: Criterion) -> bool:
        own, offered = self.draft.definitions.get(criterion.scale), borrowing.on_offer(donor)
        has_both = all(output in offered for output in criterion.outputs)
        return bool(own and has_both and (own.mentions or not own.says_the_same(offered[own.key])))

    def _must_convert(self, donor: Code, criterion: Criterion) -> bool:
        """A code that always divides by the scale needs no help."""
        readers = [*self.draft.definitions.values(), *self.draft.document.definitions]
        return self._scales_differ(donor, criterion) and borrowing.reads_unscaled(
            readers, criterion.outputs[0], criterion.scale
        )

    def _borrow(self, donor: Code, criterion: Criterion, terms: Terms) -> Loan:
        """Where two donors bring different values of a parameter, each keeps its own."""
        host = self._without_spares()
        loan = borrowing.borrow(donor, criterion, terms, host)
        disputed = {
            key
            for key, spare in loan.spares.items()
            if spare.role == "parameter" and self._is_disputed(key, spare)
        }
        if not disputed:
            return loan
        return borrowing.borrow(
            donor, criterion, terms._replace(shared=terms.shared - disputed), host
        )

    def _without_spares(self) -> dict[str, Definition]:
        """Hiding what other loans brought keeps the order of [take] from deciding anything."""
        return {key: d for key, d in self.draft.definitions.items() if key not in self.spares}

    def _with_hosts_bases(self, spare: Definition) -> Definition:
        return _with_bases_of(self.draft.parent.definitions.get(spare.key), spare)

    def _is_disputed(self, key: str, spare: Definition) -> bool:
        document = self.draft.document
        if key not in self.spares or spare.criterion in document.takes:
            return False
        if any(definition.key == key for definition in document.definitions):
            return False
        return not self.draft.definitions[key].says_the_same(self._with_hosts_bases(spare))

    def _add_spare(self, key: str, spare: Definition, entry: str) -> None:
        draft, own = self.draft, self.draft.definitions.get(key)
        # A column means one thing whoever reads it, so the first default for it stands.
        if self._is_disputed(key, spare) and spare.role != "input":
            first, second = (draft.document.takes[e].place.value for e in (self.spares[key], entry))
            note = f"take {spare.criterion} as well" if spare.criterion else f"define {key} here"
            places = ((first, "brings one"), (second, "brings another"))
            draft.problems.append(Problem(f"two donors disagree on {key}", places, (note,)))
        elif key not in draft.taken and (own is None or own.role == "parameter"):
            draft.definitions[key], self.spares[key] = self._with_hosts_bases(spare), entry

    def refuse_idle_loans(self) -> None:
        draft, host = self.draft, self._host
        checks = [key for key, d in draft.definitions.items() if d.role == "check"]
        if not checks or draft.problems:
            return
        used = used_by(draft.definitions, checks)
        limits = [key for key, d in draft.definitions.items() if d.role == "limit"]
        for entry, criterion in self.entries.items():
            is_single = criterion.name not in draft.criteria
            at_work = used | used_by(draft.definitions, limits) if is_single else used
            wanted = [output for output in criterion.essential if output not in at_work]
            if wanted and len(wanted) < len(criterion.essential):
                note = f"add it to [borrows.{criterion.name}]"
                self.refuse(entry, f"{host} would borrow {entry} without {listing(wanted)}", note)
                continue
            is_idle = at_work.isdisjoint(criterion.outputs) and not self._lends_a_check(entry)
            if wanted := wanted or (list(criterion.outputs) if is_idle else []):
                # Another loan has put it out of work, as in many of a sweep's combinations.
                if len(self.entries) > 1 and criterion.name in offers.borrowed_by(draft.parent):
                    continue
                reason = f"no check of {host} uses {listing(wanted, 'or')}"
                gap = "" if is_single else offers.gap(draft.parent, criterion.name)
                self.refuse(entry, f"taking {entry} would change nothing", reason, gap)
                continue
            for key in sorted(set(criterion.conventions) - used):
                own = draft.parent.definitions.get(key)
                if own and own.expr != draft.definitions[key].expr:
                    meaning = draft.declarations[key].description
                    message = f"{entry} has another scale in {self.donors[entry].id} than in {host}"
                    note = f"they differ in {key}, which {host} ignores: {meaning}"
                    self.refuse(entry, message, note)

    def _lends_a_check(self, entry: str) -> bool:
        claims = (self.draft.definitions[k] for k, by in self.draft.taken.items() if by == entry)
        return any(d.role == "check" for d in claims)

    def drop_leftovers(self) -> None:
        """The helpers of replaced criteria, and of loans, that nothing uses any more."""
        draft, definitions = self.draft, self.draft.definitions
        if not draft.document.takes and not any("." in key for key in definitions):
            return
        own = {definition.key for definition in draft.document.definitions}
        general = draft.parent.vocabulary.definitions

        def may_go(key: str, d: Definition) -> bool:
            is_displaced = key in self.displaced and key not in general and d.role != "input"
            is_member = d.criterion in draft.document.takes and d.role != "input"
            is_helper = "." in key or is_member or is_displaced
            is_value = d.role not in ("check", "limit") and key not in draft.declarations
            return is_helper and is_value and key not in own

        staying = {key for key, d in definitions.items() if not may_go(key, d)}
        # A later loan may still need what the fittings name.
        lent = (rule for table in draft.fittings.lends.values() for rule in table.values())
        used = used_by(definitions, staying.union(*(rule.mentions for rule in lent)))
        fittings = draft.fittings.without(keys=definitions.keys() - used)
        changes = (change for table in fittings.borrows.values() for change in table.values())
        used |= used_by(definitions, (name for change in changes for name in change.mentions))
        draft.definitions = {key: d for key, d in definitions.items() if key in used}
        draft.fittings = fittings


@lru_cache(maxsize=256)
def _with_bases_of(host: Definition | None, spare: Definition) -> Definition:
    """The borrower's own value on a basis stands, and the donor's fill in for the others."""
    if isinstance(spare, Variable) and isinstance(host, Variable):
        return evolve(spare, by_basis={**spare.by_basis, **host.by_basis})
    return spare


def _has_value(definition: Definition | None) -> bool:
    return definition is not None and (definition.role != "parameter" or bool(definition.expr))
