"""The first-occurrence fields, each the date of one three-character ICD-10 code."""

from functools import cache

# From each first field on, every second field takes the next code. Cancers have none.
_RUNS = {
    130000: "A00-09 A15-28 A30-44 A46 A48-60 A63-71 A74-75 A77-99 B00-09 B15-27 B30 B33-60 B64-83 B85-92 B94-99",
    130622: """
        D50-53 D55-77 D80-84 D86 D89 E00-07 E10-16 E20-32 E34-35 E40-46 E50-56 E58-61 E63-68 E70-80 E83-90
        F00-07 F09-25 F28-34 F38-45 F48 F50-55 F59-66 F68-73 F78-84 F88-95 F98-99
        G00-14 G20-26 G30-32 G35-37 G40-41 G43-47 G50-64 G70-73 G80-83 G90-99
        H00-06 H10-11 H13 H15-22 H25-28 H30-36 H40 H42-55 H57-62 H65-75 H80-83 H90-95
        I00-02 I05-13 I15 I20-28 I30-52 I60-74 I77-89 I95 I97-99
        J00-06 J09-18 J20-22 J30-47 J60-70 J80-82 J84-86 J90-96 J98-99
        K00-14 K20-23 K25-31 K35-38 K40-46 K50-52 K55-67 K70-77 K80-83 K85-87 K90-93
        L00-05 L08 L10-14 L20-30 L40-45 L50-60 L62-68 L70-75 L80-95 L97-99
        M00-03 M05-25 M30-36 M40-43 M45-51 M53-54 M60-63 M65-68 M70-73 M75-77 M79-96 M99
        N00-08 N10-23 N25-37 N39-51 N60-64 N70-77 N80-99
        O00-08 O10-16 O20-26 O28-36 O40-48 O60-75 O80-92 O94-99
        P00-05 P07-08 P10-15 P20-29 P35-39 P50-61 P70-72 P74-78 P80-81 P83 P90-96
        Q00-07 Q10-18 Q20-28 Q30-45 Q50-56 Q60-87 Q89-93 Q95-99
    """,
}


@cache
def first_occurrences() -> dict[str, int]:
    """The field of each code."""
    fields: dict[str, int] = {}
    for first, runs in _RUNS.items():
        codes = [f"{run[0]}{number:02}" for run in runs.split() for number in range(int(run[1:3]), int(run[-2:]) + 1)]
        fields |= {code: first + 2 * position for position, code in enumerate(codes)}
    return fields
