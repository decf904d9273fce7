"""`list`: the bundled codes, criteria, datasets, spaces and reliability models."""

from typing import Any

import tomli

from rulespec.codes import offers
from rulespec.codes.bundle import MODELS, SPACES, bundled_domains, bundled_files, bundled_in
from rulespec.codes.library import Library
from rulespec.results.catalogue import ListResult
from rulespec.tables.datasets import datasets


def catalogue() -> ListResult:
    """What is bundled, what each code lends and borrows, and what can be downloaded."""
    library, criteria = Library(), []
    codes: list[dict[str, Any]] = []
    for domain in bundled_domains():
        for name in bundled_files(domain):
            code = library.donor(name)
            lends, borrows = offers.lent_by(code), offers.borrowed_by(code)
            gaps = {
                c: offers.reason(code, c)
                for c in code.criteria
                if c not in lends or c not in borrows
            }
            about = {"id": name, "title": code.document.title, "domain": domain}
            codes.append(about | {"lends": lends, "borrows": borrows, "gaps": gaps})
        criteria += [
            {
                "name": c.name,
                "description": c.description,
                "outputs": list(c.outputs),
                "domain": domain,
            }
            for c in library.vocabulary(domain).criteria.values()
        ]
    tests = [
        {
            "id": name,
            "title": d.title,
            "credit": d.credit,
            "licence": d.licence or None,
            "url": d.url or None,
        }
        for name, d in datasets().items()
    ]
    spaces, models = (
        [
            {
                "id": name,
                "title": tomli.loads(path.read_text(encoding="utf-8"))["title"],
                "domain": domain,
            }
            for domain in bundled_domains()
            for name, path in bundled_in(folder, domain).items()
        ]
        for folder in (SPACES, MODELS)
    )
    return ListResult(codes, criteria, tests, spaces, models)
