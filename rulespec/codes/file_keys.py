"""The keys of a criteria file. The reader and the JSON Schema both come from these tables."""

from rulespec.files.keys import Key, KeyTable

FORMAT = 1


CITATION: KeyTable = {
    "clause": Key("text", "Where the standard says it"),
    "description": Key("text", "A one-line paraphrase"),
    "evidence": Key("text", "How well it is confirmed", ("quoted", "cross-checked", "unconfirmed")),
}
_MEMBER = CITATION | {
    "criterion": Key("text", "The criterion that it belongs to"),
    "examples": Key("tables", "Worked examples, which `lint` runs"),
}
_QUANTITY = {
    "unit": Key("text", 'Its dimension, and the unit it is shown in; "1" for a plain number'),
    "symbol": Key("text", "How it is printed, in LaTeX"),
}
_ARGUMENTS = {"arguments": Key("text table", "Makes it a function: each name's unit or kind")}
_VARIABLE = {
    "range": Key("range", "The least and greatest value allowed, in its unit"),
    "options": Key("texts", "Makes it a choice between these words"),
    "synonyms": Key("text table", "Other spellings of its options"),
    "aliases": Key("texts", "Other headers that its column may have"),
}
_ASSUMING = {"assuming": Key("text table", "Formulas for some names, in this one alone")}
_WHEN = {"when": Key("formula", "The condition under which it applies")}

CASE = _WHEN | {"formula": Key("formula", "The value in this case")} | CITATION
EXAMPLE: KeyTable = {
    "given": Key("table", "Values of inputs, parameters, arguments or other rules"),
    "expect": Key("formula", "The result"),
    "tolerance": Key("formula", "An amount, or a share in %; by default half the last digit"),
    "source": Key("text", "Where the result comes from"),
}
DECLARATION = _QUANTITY | _ARGUMENTS | {"description": CITATION["description"]}
CRITERION: KeyTable = {
    "description": CITATION["description"],
    "swept": Key("flag", "Whether `sweep` varies it unless told which criteria to vary"),
    "outputs": Key("table", "The rules that a borrower receives, each with its unit"),
    "conventions": Key(
        "texts",
        "Outputs that state an assumption. A loan is refused if the codes differ on one "
        "that the borrower's checks never read",
    ),
    "scale": Key(
        "text", "The output that is the first one's value at one setting, to convert it by"
    ),
    "scale_at": Key("text", "That setting, such as x=1 mm"),
    "essential": Key("texts", "Outputs that a borrower's checks must all use"),
    "tested_by": Key("text", "What a test must meet to say anything about it"),
    "brings": Key("texts", "Criteria that come with it, where the donor has them"),
    "needs": Key("texts", "Criteria that the borrower must have, for the borrowed rules to use"),
    "uses": Key("texts", "Criteria that the borrowed rules take from the borrower, if it has them"),
}

TREND: KeyTable = {
    "formula": Key("text", "A quantity that a code's error may drift with"),
    "unit": Key("text", "The unit that it is plotted in"),
    "label": Key("text", "The words on its axis; by default its name"),
}

LIKENESS: KeyTable = {
    "formula": Key("text", "A quantity on which two records of one test agree"),
    "within": Key("formula", "The share by which they may differ; by default 0.01"),
}

UNREAD_COLUMN: KeyTable = {
    "headers": Key("texts", "Headers in any spelling; * and ? are wildcards"),
    "description": Key("text", "Why it matters, and what to do"),
    "effect": Key("text", "What a cell in it does to its row", ("warning", "error")),
    "harmless": Key("texts", "Cells that do nothing, besides blanks, zeros and no"),
}

SECTIONS: dict[str, KeyTable] = {
    "inputs": {
        **(_QUANTITY | _VARIABLE | CITATION),
        "default": Key("formula", "The value where a row gives none"),
        "kind": Key("text", "What a cell holds: a number, a count, or one of the domain's types"),
        "shared_headers": Key(
            "texts", "Headers of one column that fills this input and others at once"
        ),
        "lookalikes": Key(
            "texts",
            "A run that lacks it stops at a header like these; * and ? are wildcards",
        ),
        "action": Key("flag", "Whether it is a load, which grows until failure"),
        "matters": Key(
            "flag", "Warn of a row that gives it when no check uses it; always so for an action"
        ),
        "forms": Key(
            "texts", "Other ways to write a value: C#/# reads C30/37 as its first number, 30"
        ),
        "advice": Key("text table", "What to write in place of a word that is not an option"),
        "reported": Key("flag", "Sheets show it, even where no check uses it"),
        "strengthens": Key(
            "flag", "Whether `lint --anomalies` expects capacity never to fall as it rises"
        ),
        "zero_is_blank": Key("flag", "Whether 0 means that there is none"),
        "example": Key("formula", "A typical value in its unit, for templates and made-up rows"),
        "us_example": Key("text", "A round value for inch-pound templates, with its unit"),
        "blank_in_template": Key(
            "flag", "Whether a template leaves it empty, lest a forgotten example pass a row"
        ),
        "group": Key(
            "text", "A name for rare inputs that made-up rows give all together, or not at all"
        ),
        "rare": Key("texts", "Options that few rows have, and that made-up rows take seldom"),
        "criterion": Key("text", "Borrowing this criterion also brings the donor's default for it"),
        "yields": Key("flag", "Whether a user's file may use this name for something else"),
    },
    "parameters": {
        **(_QUANTITY | _VARIABLE | _MEMBER),
        "value": Key("formula", "Its value unless a basis or the user sets another"),
        "reported": Key(
            "flag", "It is there to be shown, or for a command, so no check need use it"
        ),
        "reading": Key("flag", "Whether its options are rival readings of the standard"),
        "sources": Key("text table", "For each rival reading, who reads it that way"),
    },
    "rules": {
        "formula": Key("formula", "Its value"),
        "reported": Key("flag", "It is there to be shown, so no check need use it"),
        "stands_for": Key("text", "An input that it replaces in every rule that it does not use"),
        "plumbing": Key("flag", "It is no step of the standard's: sheets and `show` set it aside"),
        "aliases": Key("texts", "What the standard calls it, so that messages can point here"),
        "cases": Key("tables", "Guarded formulas; the first that applies gives the value"),
        **(_QUANTITY | _ARGUMENTS | _MEMBER),
    },
    "checks": {
        "effect": Key("formula", "What the actions cause"),
        "resistance": Key("formula", "What the effect may reach"),
        "plot_against": Key("formula", "`explain` draws both against this as the load grows"),
        "plot_beside": Key("formula", "A second value of that kind, to draw the effect against"),
        **(_WHEN | _ASSUMING | _MEMBER),
    },
    "limits": {
        "require": Key("formula", "The condition that should hold"),
        "kind": Key(
            "text", "What breaking it means", ("validity", "detailing", "requirement", "input")
        ),
        **(_WHEN | _ASSUMING | _MEMBER),
    },
}

FILE: KeyTable = {
    "format": Key("integer", f"The version of this file format: {FORMAT}"),
    "id": Key("text", "The code's short name"),
    "title": Key("text", "Its full name"),
    "scope": Key("text", "What it covers, and the sources it was written from"),
    "omissions": Key("texts", "What the standard has and this file lacks"),
    "extends": Key("text", "The id of a code, or a path relative to this file"),
    "domain": Key("text", "A bundled domain, general for none, or the path of a vocabulary file"),
    "subject": Key("text", "What one row of a table describes, in a word"),
    "caption": Key("text", "How a sheet introduces a row, with the values of inputs in braces"),
    "edition": Key("text", "Which part of a clause is its own, where clauses name several"),
    "units": Key("text", "The units that the standard is written in", ("si", "us")),
    "id_headers": Key("texts", "The headers that a column of ids may have, best first"),
    "commands": Key("text table", "For a domain's own command, the code whose rules it needs"),
    "main_check": Key("text", "The check whose resistance `study --measured` compares with"),
    "trends": Key("table", "What `study` plots the ratio against"),
    "same_test": Key("table", "How to tell that two tables hold the same test"),
    "unread_columns": Key("table", "Columns that no input reads, but that would matter"),
    "take": Key("table", "Criteria or single names to borrow, each from an id or a path"),
    "lends": Key("table", "For each criterion, its outputs in terms of this code's rules"),
    "borrows": Key("table", "For each criterion, the rules that change when it is taken"),
    "gaps": Key("text table", "Why the standard has no such criterion; * stands for any other"),
    "bases": Key("table", "For each basis, the values it gives to parameters"),
    "criteria": Key("table", "Groups of rules that can be borrowed"),
    "shared": Key("table", "Names that a borrowed rule takes from the borrowing code"),
    **{section: Key("table", f"The code's {section}") for section in SECTIONS},
}
