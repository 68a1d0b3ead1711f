"""The ways another system may write each label, listed so that an export can look them up."""

from collections.abc import Mapping

from proxygold.scorecard._labels import are_plain_numbers
from proxygold.scorecard._scorecard import CategoryTerm
from proxygold.tables import _cells


def level_spellings(
    term: CategoryTerm, mapping: Mapping[str, str]
) -> list[tuple[list[str], float]]:
    """Spellings with their contribution. Where two entries have one, the first counts."""
    as_floats = term.numbered or are_plain_numbers(term.levels)
    found = [(sorted(_cells.BLANKS), term.blank)]
    found += [(with_decimals(mine), value) for mine, value in term.mapped(mapping).items()]
    for level, value in term.levels.items():
        written = with_decimals(level) if as_floats else [level]
        truth = {"1": ["true"], "0": ["false"]}.get(level, []) if term.numbered else []
        found.append(([*written, *truth], value))
    return found


def with_decimals(label: str) -> list[str]:
    """A whole number as integer, float and money columns write it; any other label as it is."""
    if _cells.whole_number_label(label) == label:
        return [label, f"{label}.0", f"{label}.00"]
    return [label]
