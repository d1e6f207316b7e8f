"""What the service offers, and how it is doing."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from app.http.problems import unavailable
from app.http.routes.dependencies import Config, JobService
from app.http.schemas import Health, MethodInfo, MethodList, problems
from solvers import METHODS
from worker.broker import BrokerDownError

router = APIRouter(tags=["Service"])


@router.get("/v1/methods", responses=problems(401))
async def list_methods(settings: Config) -> MethodList:
    """Every method, with its engines, its size limit and the schema of its `params`."""
    methods = [
        MethodInfo(
            id=method.id,
            summary=method.summary,
            family=method.family,
            engines=list(method.engines),
            max_nodes=min(method.max_nodes, settings.max_nodes),
            max_nodes_by_engine={engine: min(most, settings.max_nodes) for engine, most in method.engines.items()},
            takes_constraints=method.takes_constraints,
            params=method.params.model_json_schema(),
        )
        for method in METHODS.values()
    ]
    return MethodList(methods=methods)


@router.get("/healthz")
async def health() -> Health:
    """The API process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(503))
async def readiness(jobs: JobService) -> Health:
    """The broker takes writes and a worker is present."""
    if not (await jobs.usage()).workers:
        raise unavailable("no_worker", "No worker is present. Jobs are accepted, and wait for `hiddengraph worker`.")
    return Health(status="ready")


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request, jobs: JobService) -> Response:
    """Queue depth, latency and outcomes, for Prometheus."""
    try:
        usage = await jobs.usage()
    except BrokerDownError:
        usage = None
    return Response(request.state.metrics.render(usage), media_type=CONTENT_TYPE_LATEST)
