"""Fitting. A draft stays at the site until a person approves it."""

import json
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from proxy_site import _identity
from proxy_site._site import ProxySite
from proxygold._documents import Record
from proxygold._families import FamilyName
from proxygold._feedback import collected_warnings, progress
from proxygold.errors import DisclosureError, InputError, NotFoundError
from proxygold.release._format import Release, Withheld
from proxygold.site import _audit, _datasets, _jobs, _kept_files
from proxygold.site._datasets import Reading, Table
from proxygold.site._names import Name, checked_name
from proxygold.site._store import now


class FitOptions(Record):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: Name = Field(description="Of the draft, and so of its release.")
    outcome: str
    family: FamilyName = "binomial"
    drop: tuple[str, ...] = Field((), description="Columns to leave out.")
    categorical: tuple[str, ...] = Field((), description="Columns whose numbers are codes.")
    positive: str | None = Field(None, description="The label that means the event happened.")
    penalty: Literal["ridge", "none"] = "ridge"
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0


class FitRequest(FitOptions):
    dataset: Name = Field(description="An upload, or with `on_cluster` a folder of Parquet files.")
    on_cluster: bool = Field(False, description="Use the site's cluster_data and scheduler.")
    reading: Reading = Field(Reading(), description="Overrides what came with the upload.")


class DraftSummary(Record):
    name: str
    fitted: str
    digest: str = Field(description="Pass this to publish, to approve exactly what you have read.")
    family: FamilyName
    outcome: str | None
    rows: int | None


class Draft(DraftSummary):
    release: Release = Field(description="All that would leave the site.")
    withheld: list[Withheld]
    warnings: list[str]


def fit(site: ProxySite, table: Table, options: FitOptions, scheduler: str | None = None) -> Draft:
    """Fit a draft, in place of any earlier draft of that name. Releases are never touched."""
    progress("Reading the data")
    from proxygold.proxy._fit import ProxyOptions, fit_source

    chosen = options.model_dump(include=FitOptions.model_fields.keys() - {"name"})
    how = ProxyOptions(**chosen, min_count=site.settings.min_count, scheduler=scheduler)
    subject, key = f"draft {options.name}", _identity.fingerprint_key(site)
    with (
        collected_warnings(pass_on=True) as warnings,
        _audit.refusals_recorded(site, subject, DisclosureError),
    ):
        release, fingerprint = fit_source(
            table.open(site), how, key=key, scratch=_kept_files.folder(site)
        )
    assert fingerprint
    with site.store.writing():
        site.store.put(
            "drafts",
            name=options.name,
            body=release.to_json(),
            withheld=json.dumps([column.model_dump() for column in release.withheld]),
            warnings=json.dumps(warnings),
            fingerprint=fingerprint.to_bytes(),
            fitted=now(),
        )
        _audit.record(site, "fitted", subject, release.digest)
        return show(site, options.name)


def cluster_table(site: ProxySite, request: FitRequest) -> Table:
    """A request can name no path and no address: both come from the site's settings."""
    if not (root := site.settings.cluster_data) or not site.settings.scheduler:
        needed = " and ".join(map(site.settings.variable, ("cluster_data", "scheduler")))
        raise InputError(f"This site has no cluster. Set {needed}, or leave on_cluster out.")
    if not (root / request.dataset).is_dir():
        raise NotFoundError(f'The cluster\'s data has no folder "{request.dataset}". Check it.')
    return Table(root / request.dataset, request.dataset, request.reading)


def fit_requested(site: ProxySite, request: FitRequest) -> Draft:
    if request.on_cluster:
        return fit(site, cluster_table(site, request), request, site.settings.scheduler)
    with _datasets.uploaded(site, request.dataset, request.reading) as table:
        return fit(site, table, request)


def listed(site: ProxySite) -> list[DraftSummary]:
    drafts = map(as_draft, site.store.rows("SELECT * FROM drafts ORDER BY name"))
    return [DraftSummary(**d.model_dump(include=set(DraftSummary.model_fields))) for d in drafts]


def show(site: ProxySite, name: str) -> Draft:
    return as_draft(site.store.named("drafts", checked_name(name, "draft")))


def delete(site: ProxySite, name: str) -> None:
    with site.store.writing():
        digest = show(site, name).digest
        site.store.rows("DELETE FROM drafts WHERE name = ?", name)
        _jobs.forget_results(site, name)
        _audit.record(site, "deleted", f"draft {name}", digest)


def as_draft(row: dict[str, Any]) -> Draft:
    release = Release.from_json(row["body"], f'Draft "{row["name"]}"')
    return Draft(
        name=row["name"],
        fitted=row["fitted"],
        digest=release.digest,
        family=release.family,
        outcome=release.outcome.name,
        rows=release.rows,
        release=release,
        withheld=json.loads(row["withheld"]),
        warnings=json.loads(row["warnings"]),
    )
