"""Requests → calls. Slow work has threads of its own, so that the pointer never waits for it."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import PurePath
from threading import Event
from typing import Any, TypeVar

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from tdoamap.errors import InputError, RunError
from tdoamap.explore import place_details, requests, rulings
from tdoamap.explore.backdrop import backdrop
from tdoamap.explore.guard import guarded
from tdoamap.explore.picture import Painter
from tdoamap.explore.verdicts import verdicts
from tdoamap.explore.watched_file import WatchedFile

A = TypeVar("A", bound=requests.PageRequest)
Answer = dict[str, Any]
Endpoint = Callable[[Request], Awaitable[Response]]
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_STALE = {"stale": True}


def application(source: WatchedFile, stopping: Callable[[], bool]) -> ASGIApp:
    """A change that makes no valid scenario is answered with its `faults`, and is no HTTP error."""
    threads: dict[requests.Lane, int] = {"drag": 1, "place": 1, "slow": 3}
    pools = {lane: ThreadPoolExecutor(count) for lane, count in threads.items()}

    async def run(
        request: Request, pool: ThreadPoolExecutor, work: Callable[[Event], Answer]
    ) -> Response:
        abandoned = Event()
        job = asyncio.wrap_future(pool.submit(_answer, work, abandoned))
        while not (await asyncio.wait([job], timeout=0.05))[0]:
            if stopping() or await request.is_disconnected():
                abandoned.set()
                job.cancel()
                return JSONResponse(_STALE)
        try:
            return JSONResponse(job.result())
        except requests.Refused as error:
            raise HTTPException(400, str(error)) from None

    def get(name: str, work: Callable[[], Answer]) -> Route:
        async def endpoint(request: Request) -> Response:
            return await run(request, pools["drag"], lambda _: work())

        return Route(f"/api/{name}", endpoint)

    def post(
        name: str,
        kind: type[A],
        work: Callable[[Painter, A, Event], Answer],
    ) -> Route:
        async def endpoint(request: Request) -> Response:
            query, painter = await _parsed(request, kind), source.painter
            if query.version != source.version:
                return JSONResponse(_STALE)
            pool = pools[query.lane]
            return await run(request, pool, lambda abandoned: work(painter, query, abandoned))

        return Route(f"/api/{name}", endpoint, methods=["POST"])

    routes = [
        get("status", source.status),
        get("scenario", source.description),
        post("frame", requests.FrameRequest, Painter.frame),
        post(
            "backdrop",
            requests.BackdropRequest,
            lambda p, query, _: (
                backdrop(p.live, query) | {"rulings": rulings.in_metres(p.live, query)}
            ),
        ),
        post(
            "value", requests.PlaceRequest, lambda p, query, _: place_details.value(p.live, query)
        ),
        post(
            "budget",
            requests.BudgetRequest,
            lambda p, query, _: place_details.budget(p.live, query),
        ),
        post(
            "download",
            requests.PageRequest,
            lambda p, query, _: {"text": p.live.download(query.changes)},
        ),
        post("verdicts", requests.VerdictsRequest, lambda p, *rest: verdicts(p.live, *rest)),
    ]
    for file in (files("tdoamap.explore") / "static").iterdir():
        if kind := _TYPES.get(PurePath(file.name).suffix):
            path = "/" + file.name.removesuffix("index.html")
            routes.append(Route(path, _constant(file.read_bytes(), kind)))
    return guarded(Starlette(routes=routes))


def _constant(content: bytes, kind: str) -> Endpoint:
    async def endpoint(_: Request) -> Response:
        return Response(content, media_type=kind)

    return endpoint


def _answer(work: Callable[[Event], Answer], abandoned: Event) -> Answer:
    try:
        return work(abandoned)
    except (InputError, RunError) as error:
        return {"faults": error.args}
    except requests.Abandoned:
        return _STALE


async def _parsed(request: Request, kind: type[A]) -> A:
    if request.headers.get("content-type", "").partition(";")[0] != "application/json":
        raise HTTPException(415, "send application/json")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > requests.BYTE_LIMIT:
                raise HTTPException(413, f"past the limit of {requests.BYTE_LIMIT:,} bytes")
        return kind.model_validate_json(body)
    except ClientDisconnect:
        raise HTTPException(400, "the request was cut short") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise HTTPException(400, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
