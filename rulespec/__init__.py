"""Structural design codes as data.

Only the names listed here are public. Each is imported on first use, so that a command pays
only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rulespec.version import __version__

if TYPE_CHECKING:
    from rulespec.codes.code import Code
    from rulespec.commands.arguments import load
    from rulespec.commands.calibrate import calibrate
    from rulespec.commands.catalogue import catalogue as list  # noqa: F401 (`import *` must not hide the builtin)
    from rulespec.commands.check import check
    from rulespec.commands.compare import compare
    from rulespec.commands.curve import curve
    from rulespec.commands.diff import diff
    from rulespec.commands.download import download
    from rulespec.commands.explain import explain
    from rulespec.commands.lint import lint
    from rulespec.commands.prepare import prepare
    from rulespec.commands.reading import read_table
    from rulespec.commands.reconcile import reconcile
    from rulespec.commands.reliability import reliability
    from rulespec.commands.show import show
    from rulespec.commands.study import study
    from rulespec.commands.sweep import sweep
    from rulespec.commands.template import template
    from rulespec.domains.punching.design import design
    from rulespec.domains.punching.perimeter import perimeter
    from rulespec.domains.punching.plate import plate
    from rulespec.errors import CodeError, RulespecError, TableError
    from rulespec.reports.result import Result
    from rulespec.studies.uncertainty import model_uncertainty

_HOMES = {
    "Code": "codes.code",
    "CodeError": "errors",
    "Result": "reports.result",
    "RulespecError": "errors",
    "TableError": "errors",
    "calibrate": "commands.calibrate",
    "check": "commands.check",
    "compare": "commands.compare",
    "curve": "commands.curve",
    "design": "domains.punching.design",
    "diff": "commands.diff",
    "download": "commands.download",
    "explain": "commands.explain",
    "lint": "commands.lint",
    "list": "commands.catalogue:catalogue",
    "load": "commands.arguments",
    "model_uncertainty": "studies.uncertainty",
    "perimeter": "domains.punching.perimeter",
    "plate": "domains.punching.plate",
    "prepare": "commands.prepare",
    "read_table": "commands.reading",
    "reconcile": "commands.reconcile",
    "reliability": "commands.reliability",
    "show": "commands.show",
    "study": "commands.study",
    "sweep": "commands.sweep",
    "template": "commands.template",
}

__all__ = [
    "Code",
    "CodeError",
    "Result",
    "RulespecError",
    "TableError",
    "__version__",
    "calibrate",
    "check",
    "compare",
    "curve",
    "design",
    "diff",
    "download",
    "explain",
    "lint",
    "load",
    "model_uncertainty",
    "perimeter",
    "plate",
    "prepare",
    "read_table",
    "reconcile",
    "reliability",
    "show",
    "study",
    "sweep",
    "template",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rulespec' has no attribute '{name}'")
    module, _, own_name = _HOMES[name].partition(":")
    return getattr(import_module(f"rulespec.{module}"), own_name or name)


def __dir__() -> "tuple[str, ...]":
    return (*_HOMES, "__version__")
