"""The FastAPI application, and the server that runs it."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware

from app.http.gate import IGNORED_HEADER, Gate
from app.http.jobs import Jobs
from app.http.metrics import Metrics
from app.http.openapi import complete_openapi
from app.http.problems import handle_errors
from app.http.routes import docs, page, service, upload
from app.http.routes import jobs as job_routes
from app.settings import ApiSettings

ROUTERS = [
    job_routes.router,
    upload.router,
    service.router,
    page.router,
    docs.router,
]


def create_app(settings: ApiSettings, jobs: Jobs) -> FastAPI:
    metrics = Metrics(jobs.traffic)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, object]]:
        background = [asyncio.create_task(loop) for loop in (jobs.changes.listen(), jobs.webhooks.run())]
        yield {"settings": settings, "jobs": jobs, "metrics": metrics}
        for task in background:
            task.cancel()
        await asyncio.wait(background, timeout=1)
        jobs.close()

    app = FastAPI(
        title="hiddengraph",
        summary="Learn a graph from data when some of its nodes were never observed.",
        version=version("hiddengraph"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_oauth2_redirect_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for router in ROUTERS:
        app.include_router(router)
    complete_openapi(app)
    handle_errors(app)
    app.add_middleware(Gate, settings=settings, metrics=metrics, traffic=jobs.traffic)
    if settings.cors_origins:
        # Outside the gate: a preflight carries no key, and a page must be able to read a refusal.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["*"],
            allow_private_network=True,
            expose_headers=["Content-Disposition", "Location", "Retry-After", IGNORED_HEADER],
        )
    return app


def run_api(settings: ApiSettings, listener: socket.socket) -> None:
    jobs = Jobs(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            jobs.changes.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(settings, jobs),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        # Longer than clients and proxies keep an idle connection, so that they are the ones to close it.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    Server(config).run([listener])
