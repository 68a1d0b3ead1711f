"""How large an input may be."""

from dataclasses import dataclass

from proxygold.errors import LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on input, far above real use, that stop a wrong or hostile file early."""

    max_unpacked_bytes: int = 64 * 2**30  # of a CSV, which is read in batches
    max_whole_file_bytes: int = 2**30  # of Excel or JSON, which is read at once
    max_columns: int = 5_000
    max_levels: int = 10_000
    max_json_depth: int = 16

    def check(self, limit: str, found: int, what: str) -> None:
        """`what` reads like "data.csv has more than {} columns"."""
        if found > (allowed := getattr(self, limit)):
            raise LimitError(
                f"{what.replace('{}', f'{allowed:,}')}. If that is meant, raise the limit {limit}."
            )
