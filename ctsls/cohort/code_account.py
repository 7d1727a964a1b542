"""What each phenotype's codes matched: the rows of codes.tsv, and the notes on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ctsls.cohort.events import Found, Holders
from ctsls.cohort.matched_code import MatchedCode
from ctsls.tables.categories import listing


def matched_codes(phenotype: str, holders: Sequence[Holders], counted: np.ndarray) -> Iterator[MatchedCode]:
    """Each code once, however many sources and spellings it has. `counted` marks the people to count."""
    by_code: dict[tuple[str, str], list[Holders]] = defaultdict(list)
    for part in holders:
        by_code[part.system, part.key].append(part)
    for (system, _), parts in sorted(by_code.items()):
        people = np.unique(np.concatenate([part.person for part in parts]))
        if count := int(counted[people[people >= 0]].sum()):
            yield MatchedCode(phenotype, system, min(part.code for part in parts), count)


def matching_notes(phenotype: str, found: Found) -> Iterator[str]:
    if found.doubtful:
        patterns, codes = _listed(found.doubtful)
        yield (
            f"In {phenotype}, {patterns} matched as a prefix and also took in {codes}. Such codes need not form a "
            "hierarchy, so these may be other conditions: check codes.tsv. In a table of events, "
            "`data.events.match: exact` matches whole codes only."
        )
    if found.passed_over:
        patterns, codes = _listed(found.passed_over)
        yield (
            f"In {phenotype}, {patterns} matched whole and left out {codes}, as concept ids and endpoint names "
            "have no hierarchy. `data.events.match` settles it either way."
        )
    systems: dict[str, set[str]] = defaultdict(set)
    for part in found.holders:
        systems[part.key].add(part.system)
    if shared := set().union(*(names for names in systems.values() if len(names) > 1)):
        yield (
            f"The same code of {phenotype} matches records of the systems {listing(shared)}, in which it may mean "
            f"different things. If so, give `phenotypes.{phenotype}.codes` by system."
        )


def _listed(by_pattern: list[tuple[str, list[str]]]) -> tuple[str, str]:
    return listing(pattern for pattern, _ in by_pattern), listing(code for _, codes in by_pattern for code in codes)
