"""The margin of each check, for rows designed exactly to a code, at points in normal space."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.errors import CodeError, suggestion
from rulespec.evaluation import windows
from rulespec.evaluation.batches import evaluate_numbers, run_batches
from rulespec.evaluation.frame import Frame
from rulespec.graph.scaling import depending_on
from rulespec.language.parser import parse
from rulespec.safety.distributions import LAWS
from rulespec.safety.model import EFFECT, MODEL, Model, Random
from rulespec.tables.inputs import Inputs
from rulespec.tables.matching import Names
from rulespec.tables.table import Array, Table
from rulespec.tables.values import Values


class RandomInput(NamedTuple):
    """One variable may drive several nodes, as one strength does in both directions."""

    law: Random
    nodes: Sequence[int]
    shift: float
    deviation: float
    unit: str
    names: Sequence[str]


def random_inputs(code: Code, model: Model) -> list[RandomInput]:
    names, found, seen = Names(code.variables), [], set[str]()
    for name, law in model.inputs.items():
        variables = names.find(name)
        if not variables:
            message, hint = f"{code.id} has no input {name}", suggestion(name, code.variables)
            raise CodeError(law.place.problem(message, hint, on_key=True))
        own = variables[0]
        if own.action or not own.type.is_number or own.kind == "count":
            hint = "the loads are under [loads]" if own.action else "only a measured quantity can"
            raise CodeError(
                law.place.problem(f"{name} cannot be a random input", hint, on_key=True)
            )
        if twice := seen & {variable.name for variable in variables}:
            raise CodeError(law.place.problem(f"{min(twice)} is made random twice", on_key=True))
        seen |= {variable.name for variable in variables}
        amounts: list[float] = []
        for key in ("shift", "deviation"):
            at = law.place / key
            term = code.bind(parse(law.stated.get(key, "0"), at), at)
            value = code.graph.nodes[term.node].payload
            is_amount = isinstance(value, float) and term.type.dimension == own.type.dimension
            if key in law.stated and not (is_amount and (key == "shift" or value > 0)):  # type: ignore[operator]
                example = f'as in "10 {own.unit or ""}"'
                raise CodeError(at.problem(f"the {key} of {name} must be {own.type.noun}", example))
            amounts.append(float(value))  # type: ignore[arg-type]
        nodes = [code.steps[variable.name].body.node for variable in variables]
        own_names = [variable.name for variable in variables]
        found.append(RandomInput(law, nodes, amounts[0], amounts[1], own.unit or "", own_names))
    return found


def _followers(code: Code, random: Sequence[RandomInput]) -> dict[int, int]:
    """By node, the inputs whose default is a multiple of a random one, and that one."""
    leaders = {
        name: node for own in random for name, node in zip(own.names, own.nodes, strict=True)
    }
    found = {}
    for name, variable in code.variables.items():
        parts = [variable.expr] if variable.expr and variable.role == "input" else []
        if parts and parts[0][:2] == ("binary", "*"):
            parts = [part for part in parts[0].args if part.kind != "number"]
        if len(parts) == 1 and parts[0].kind == "name" and parts[0].text in leaders:
            found[code.steps[name].body.node] = leaders[parts[0].text]
    return found


class LimitState:
    """A point has a coordinate for each of `names`: first the inputs, then what scales the load.

    A margin is minus the logarithm of utilisation, on the test basis, under the random load over
    the model factor. So no failure load has to be searched for.
    """

    def __init__(
        self, code: Code, inputs: Inputs, model: Model, random: Sequence[RandomInput], ratio: Array
    ) -> None:
        """`ratio` is each row's load over its design capacity."""
        self.code, self.model = code, model
        self.checks = {name: step.body.node for name, step in code.checks.items()}
        below = set(code.graph.below(self.checks.values()))
        used = [own for own in random if not below.isdisjoint(own.nodes)]
        self._followers = {n: leader for n, leader in _followers(code, used).items() if n in below}
        nodes = [*code.loads & below, *self._followers, *(n for own in used for n in own.nodes)]
        self._nominal = evaluate_numbers(code, inputs, nodes)
        # A default that is made random counts as given, or the code might not look at it.
        given = {
            name: Values(self._nominal[node], np.isfinite(self._nominal[node]))
            for own in used
            for name, node in zip(own.names, own.nodes, strict=True)
            if code.variables[name].expr
        }
        self.inputs = evolve(inputs, values={**inputs.values, **given})
        self._loads = sorted(code.loads & below)
        self.random = used
        scaling = [*model.factors.values(), *model.loads.values()]
        self.names = [variable.name for variable in (*(own.law for own in used), *scaling)]
        self.names += [
            f"{n} model" for n, load in model.loads.items() if load.stated.get("model_cov")
        ]
        factored = sum(model.loads[n].stated["factor"] * share for n, share in model.shares.items())
        with np.errstate(divide="ignore"):
            self._nominal_load = 1 / (ratio * factored)
        moved = depending_on(
            code.graph, self.checks.values(), {*self._loads, *(n for r in used for n in r.nodes)}
        )
        self._switches = [
            n for n in moved if code.graph.nodes[n].op in windows.JUMPS | windows.KINKS
        ]

    def factors(self, u: Array) -> dict[str, Array]:
        """The model factors, and each load over its nominal value."""
        at, model = dict(zip(self.names, u.T, strict=True)), self.model
        found = {n: law.at(at[n]) for n, law in (*model.factors.items(), *model.loads.items())}
        for name, load in model.loads.items():
            if cov := load.stated.get("model_cov"):
                found[f"{name} model"] = LAWS["lognormal"](at[f"{name} model"], 1.0, cov)
        return found

    def log_load(self, u: Array) -> Array:
        """Of the random load over the model factor, as a multiple of the nominal load."""
        own = self.factors(u)
        total = sum(
            share * own[n] * own.get(f"{n} model", 1) for n, share in self.model.shares.items()
        )
        # No load cannot fail, and no resistance cannot stand.
        return np.asarray(
            np.log(
                np.maximum(total * own.get(EFFECT, 1), 1e-9) / np.maximum(own.get(MODEL, 1), 1e-9)
            )
        )

    def values(self, rows: Array, u: Array) -> dict[int, Array]:
        """By node, the random inputs at these points, and their followers."""
        found = {
            node: own.law.at(u[:, at], self._nominal[node][rows], own.shift, own.deviation)
            for at, own in enumerate(self.random)
            for node in own.nodes
        }
        # A follower that is given in place of its default still scatters as that would.
        for node, leader in self._followers.items():
            with np.errstate(all="ignore"):
                share = np.nan_to_num(
                    found[leader] / self._nominal[leader][rows], nan=1, posinf=1, neginf=1
                )
            found[node] = found.get(node, self._nominal[node][rows]) * share
        return found

    def margins(
        self,
        checks: Sequence[str],
        rows: Array,
        u: Array,
        log_load: Array,
        sides: Array | None = None,
    ) -> Array:
        """Shaped (checks, points). `sides` is filled with a number that tells branches apart."""
        scale = self._nominal_load[rows] * np.exp(log_load)
        pinned = self.values(rows, u) | {n: self._nominal[n][rows] * scale for n in self._loads}
        inputs = Inputs(Table("", (), rows, rows), self.inputs.basis, self.inputs.repeated(rows))
        roots, found = [self.checks[name] for name in checks], np.empty((len(checks), len(rows)))

        def work(frame: Frame) -> None:
            frame.pin({node: values[frame.rows] for node, values in pinned.items()}, ())
            own = [frame.numbers(root) for root in roots]
            if sides is not None:
                taken = (n for n in self._switches if n in frame.values)
                sides[frame.rows] = sum(windows.side_of(frame, n) * np.sqrt(n + 0.5) for n in taken)
            found[:, frame.rows] = own

        run_batches(self.code.graph, inputs, roots, work)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(-np.log(found))

    def design_points(self, rows: Array, u: Array) -> dict[str, Any]:
        values = self.values(rows, u)
        return {own.law.name: values[own.nodes[0]] for own in self.random} | self.factors(u)
