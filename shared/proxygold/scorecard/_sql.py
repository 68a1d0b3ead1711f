"""A scorecard as one SQL SELECT, in the dialect that SQLite, DuckDB and PostgreSQL share."""

from collections.abc import Mapping

from proxygold._families import LARGEST_LOG_RATE
from proxygold.scorecard._scorecard import CategoryTerm, NumberTerm, Scorecard
from proxygold.tables._cells import BLANK_NUMBERS, BLANKS, whole_number_label

_TERMS_PER_GROUP = 50  # SQLite refuses an expression more than 1,000 deep.


def to_sql(
    card: Scorecard,
    names: Mapping[str, str],
    labels: Mapping[str, Mapping[str, str]],
    *,
    table: str,
    id_column: str | None,
) -> str:
    """`names` and `labels` give each term's column name and label mapping at this site."""
    lines = [
        (_number if term.kind == "number" else _category)(
            term,  # type: ignore[arg-type]
            f"CAST(p.{_identifier(names[term.name])} AS VARCHAR)",
            f"p.{_identifier(names[term.name])}",
            labels.get(term.name, {}),
        )
        for term in card.terms
    ]
    groups = [lines[k : k + _TERMS_PER_GROUP] for k in range(0, len(lines), _TERMS_PER_GROUP)]
    score = "\n    + ".join(
        [_float(card.intercept), *("(" + "\n    + ".join(group) + ")" for group in groups)]
    )
    cap = _float(LARGEST_LOG_RATE)
    prediction = {
        "gaussian": "score",
        "binomial": f"1 / (1 + EXP(CASE WHEN score < -{cap} THEN {cap} ELSE -score END))",
        "poisson": f"EXP(CASE WHEN score > {cap} THEN {cap} ELSE score END)",
    }[card.family]
    outer = f"{_identifier(id_column)}, " if id_column else ""
    inner = f"p.{outer}" if id_column else ""
    source = ".".join(_identifier(part) for part in table.split("."))
    return (
        f"SELECT {outer}{prediction} AS prediction\nFROM (\n  SELECT {inner}{score} AS score\n"
        f"  FROM {source} AS p\n) AS scored;\n"
    )


def _number(term: NumberTerm, text: str, column: str, mapping: Mapping[str, str]) -> str:
    """Text is tested first, since SQLite would quietly read `NA` or an empty cell as zero."""

    def contribution(value: str) -> str:
        return f"{_float(term.slope)} * (CAST({value} AS DOUBLE PRECISION) - {_float(term.center)})"

    tidy = f"LOWER(TRIM({text}))"
    words = {"true": "1", "false": "0"} | dict(mapping)
    cases = "".join(
        f" WHEN {tidy} = {_text(mine.lower())} THEN "
        + (contribution(_text(theirs)) if theirs else _float(term.blank))
        for mine, theirs in words.items()
    )
    blank = f"{column} IS NULL OR {tidy} IN ({_texts(BLANK_NUMBERS)})"
    return f"CASE WHEN {blank} THEN {_float(term.blank)}{cases} ELSE {contribution(column)} END"


def _category(term: CategoryTerm, text: str, column: str, mapping: Mapping[str, str]) -> str:
    tidy = f"LOWER(TRIM({text}))"
    cases = [f"WHEN {column} IS NULL OR {tidy} IN ({_texts(BLANKS)}) THEN {_float(term.blank)}"]
    for written, value in spellings(term, mapping):
        # SQLite lowers only ASCII letters, so the others are listed in both cases.
        forms = {form for label in written for form in (label.lower(), *_ascii_lowered(label))}
        cases.append(f"WHEN {tidy} IN ({_texts(forms)}) THEN {_float(value)}")
    return "CASE " + "\n        ".join([*cases, f"ELSE {_float(term.other)} END"])


def spellings(term: CategoryTerm, mapping: Mapping[str, str]) -> list[tuple[list[str], float]]:
    """The ways a database may hold each level, with its contribution. Mapped labels come first."""
    entries = [(mine, value, True) for mine, value in term.mapped(mapping).items()]
    entries += [(level, value, term.numbered) for level, value in term.levels.items()]
    found = []
    for label, value, numbered in entries:
        whole = whole_number_label(label) if numbered else None
        truth = {"1": ["true"], "0": ["false"]}.get(whole or "", [])
        found.append(([whole, f"{whole}.0", f"{whole}.00", *truth] if whole else [label], value))
    return found


def _ascii_lowered(label: str) -> list[str]:
    forms = (label, label.upper(), label.title())
    return ["".join(c.lower() if c.isascii() else c for c in form) for form in forms]


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def _texts(values: set[str] | frozenset[str]) -> str:
    return ", ".join(_text(value) for value in sorted(values))


def _float(value: float) -> str:
    """With an exponent, so that no engine takes it for a fixed-point decimal."""
    text = repr(value) if "e" in repr(value) else f"{value!r}e0"
    return f"({text})" if text.startswith("-") else text
