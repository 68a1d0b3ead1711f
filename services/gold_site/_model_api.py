"""The operator's routes for models: fit, show, export, evaluate, report."""

import asyncio
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from gold_site import _evaluations, _models, _releases
from gold_site._evaluations import Answer, EvaluationJson, EvaluationOptions, EvaluationRequest
from gold_site._models import BiasRow, FitRequest, ModelDetail, ModelSummary
from gold_site._site import GoldSite
from proxygold.errors import ConflictError
from proxygold.site import _datasets
from proxygold.site._gate import problem_response
from proxygold.site._http import caller, json_response
from proxygold.site._jobs import Job, Jobs
from proxygold.site._names import Reference
from proxygold.site._operator_routes import accepted

_EXPORT_TYPES = {
    "csv": "text/csv",
    "sql": "text/plain",
    "pmml": "application/xml",
    "json": "application/json",
}
_REPORT_POLICY = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


def add_model_routes(app: FastAPI, site: GoldSite, jobs: Jobs) -> None:
    @app.post("/v1/models", tags=["Models"], status_code=202)
    def fit(body: FitRequest, request: Request, response: Response) -> Job:
        """Fit a correction to an upload. The job's result is the model's details."""
        _datasets.show(site, body.dataset)
        exact = tuple(_releases.resolve(site, reference)[0] for reference in body.releases)
        return accepted(jobs, request, response, "fit", body.model_copy(update={"releases": exact}))

    @app.get("/v1/models", tags=["Models"])
    def list_models() -> list[ModelSummary]:
        return _models.listed(site)

    @app.get("/v1/models/{name}", tags=["Models"])
    def show_model(name: Reference) -> ModelDetail:
        return _models.show(site, name)

    @app.delete("/v1/models/{name}", tags=["Models"], status_code=204)
    def delete_model(name: Reference, request: Request) -> None:
        """One version, or all of a bare name, with their copies of the rows and their reports."""
        _models.delete(caller(site, request), name)

    @app.get("/v1/models/{name}/bias", tags=["Models"])
    def bias(name: Reference) -> list[BiasRow]:
        """One row per feature: its effect at the proxy site, the correction, its effect here."""
        return _models.show(site, name).bias

    @app.get(
        "/v1/models/{name}/export",
        tags=["Models"],
        response_class=Response,
        responses={200: {"content": {kind: {} for kind in _EXPORT_TYPES.values()}}},
    )
    def export(
        name: Reference,
        format: _models.ExportFormat,
        request: Request,
        table: Annotated[str, Query(description="What the SQL selects from.")] = "patients",
    ) -> Response:
        """The coefficients as CSV, one SQL SELECT, PMML, or the JSON that the library loads."""
        text = _models.export(caller(site, request), name, format, table)
        return Response(text, media_type=_EXPORT_TYPES[format])


def add_evaluation_routes(app: FastAPI, site: GoldSite, jobs: Jobs) -> None:
    def asking(name: str, options: EvaluationOptions) -> tuple[EvaluationRequest, Answer | None]:
        asked = EvaluationRequest(**dict(options), model=_models.load(site, name).reference)
        with _evaluations.requested(site, asked) as question:
            return asked, _evaluations.known_answer(site, question)

    async def waited_for(
        name: str, options: EvaluationOptions, request: Request
    ) -> Answer | Response:
        asked, known = await run_in_threadpool(asking, name, options)
        if known:
            return known
        job = await run_in_threadpool(jobs.submit, request.scope["holder"].actor, "evaluate", asked)
        while not job.finished:
            await asyncio.sleep(0.2)
            job = await run_in_threadpool(jobs.get, job.id)
        if job.error:
            return problem_response(job.error)
        if known := (await run_in_threadpool(asking, asked.model, options))[1]:
            return known
        raise ConflictError("The test upload was replaced meanwhile. Ask again.")

    @app.post("/v1/models/{name}/evaluation", tags=["Evaluation"], status_code=202)
    def evaluate(
        name: Reference, request: Request, response: Response, body: EvaluationOptions | None = None
    ) -> Job:
        """Compare every method, with progress. The job's result is the evaluation."""
        asked, _ = asking(name, body or EvaluationOptions())
        return accepted(jobs, request, response, "evaluate", asked)

    @app.get("/v1/models/{name}/evaluation", tags=["Evaluation"], response_model=EvaluationJson)
    async def evaluation(
        name: Reference, options: Annotated[EvaluationOptions, Query()], request: Request
    ) -> Response:
        """The verdict and every table. If it has not been worked out yet, this waits for that."""
        found = await waited_for(name, options, request)
        return json_response(found.evaluation) if isinstance(found, Answer) else found

    @app.get("/v1/models/{name}/report", tags=["Evaluation"], response_class=HTMLResponse)
    async def report(
        name: Reference, options: Annotated[EvaluationOptions, Query()], request: Request
    ) -> Response:
        """The evaluation as one self-contained page. This too waits if it must."""
        found = await waited_for(name, options, request)
        return (
            HTMLResponse(found.report, 200, _REPORT_POLICY) if isinstance(found, Answer) else found
        )
