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
    for pattern, codes in found.doubtful:
        yield (
            f"The code {pattern} of {phenotype} also takes in {listing(codes)}, as a prefix. Such codes need not "
            "form a hierarchy, so these may be other conditions: check codes.tsv, and list whole codes, with "
            "`data.events.match: exact` for a table of events."
        )
    for pattern, codes in found.passed_over:
        yield (
            f"The code {pattern} of {phenotype} was matched whole, as concept ids and endpoint names have no "
            f"hierarchy, so it leaves out {listing(codes)}. `data.events.match` settles it either way."
        )
    systems: dict[str, set[str]] = defaultdict(set)
    for part in found.holders:
        systems[part.key].add(part.system)
    if shared := set().union(*(names for names in systems.values() if len(names) > 1)):
        yield (
            f"The same code of {phenotype} matches records of the systems {listing(shared)}, in which it may mean "
            f"different things. If so, give `phenotypes.{phenotype}.codes` by system."
        )
