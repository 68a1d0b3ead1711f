"""CSV that is safe to open in a spreadsheet, and a scorecard as a table of coefficients."""

from collections.abc import Mapping

import polars as pl

from proxygold.scorecard._scorecard import Scorecard

# A spreadsheet runs a cell that starts with one of these; an apostrophe in front keeps it text.
_FORMULA = r"^[\s]*[=+\-@]|^[\t\r]"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?$"


def to_safe_csv(frame: pl.DataFrame) -> str:
    safe = pl.DataFrame([_defused(c) if c.dtype == pl.String else c for c in frame])
    safe.columns = _defused(pl.Series(frame.columns, dtype=pl.String)).to_list()
    return safe.write_csv()


def without_apostrophe(text: str) -> str:
    """Undo `to_safe_csv` for one cell."""
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def coefficient_table(
    card: Scorecard, names: Mapping[str, str], labels: Mapping[str, Mapping[str, str]]
) -> pl.DataFrame:
    """The equation on raw values: the intercept, plus slope times value or the row that applies."""
    intercept = card.intercept - sum(term.slope * term.center for term in card.numbers)
    rows: list[tuple[str, str, str | None, float]] = [("(intercept)", "intercept", None, intercept)]
    for term in card.terms:
        name = names[term.name]
        if term.kind == "number":
            blank = term.blank + term.slope * term.center
            rows += [(name, "slope", None, term.slope), (name, "blank", None, blank)]
        else:
            levels = term.mapped(labels.get(term.name, {}))
            taken = set(map(str.casefold, levels))
            levels |= {k: value for k, value in term.levels.items() if k.casefold() not in taken}
            rows += [(name, "level", level, value) for level, value in levels.items()]
            rows += [(name, "other", None, term.other), (name, "blank", None, term.blank)]
    schema = {"term": pl.String, "kind": pl.String, "level": pl.String, "coefficient": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def _defused(text: pl.Series) -> pl.Series:
    risky = text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
    return ("'" + text).zip_with(risky.fill_null(False), text).alias(text.name)
