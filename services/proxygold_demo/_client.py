"""An operator's calls to one site's HTTP API."""

import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import httpx

from proxygold.errors import ProxygoldError

_REQUEST_SECONDS = 120
_trust = cache(ssl.create_default_context)  # Loading the CAs for each poll would slow the sites.


class DemoError(ProxygoldError):
    """A site did not start, did not answer, or refused a step."""


@dataclass(frozen=True)
class Operator:
    site: str  # what messages call it
    url: str
    token: str = field(repr=False)

    def send(self, method: str, path: str, **request: Any) -> httpx.Response:
        try:
            reply = httpx.request(
                method,
                self.url.rstrip("/") + path,
                headers={"Authorization": f"Bearer {self.token}"},
                timeout=_REQUEST_SECONDS,
                verify=_trust(),
                trust_env=self.url.startswith("https:"),  # Plain HTTP is not for a web proxy.
                **request,
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DemoError(
                f"The {self.site} at {self.url} did not answer ({type(error).__name__}). Check "
                "that it is running, and that this is the address of its operator port."
            ) from None
        if not reply.is_success:
            is_problem = reply.headers.get("content-type") == "application/problem+json"
            why = reply.json()["detail"] if is_problem else f"HTTP status {reply.status_code}."
            raise DemoError(f"The {self.site} refused {method} {path}: {why}")
        return reply

    def call(self, method: str, path: str, **request: Any) -> Any:
        return self.send(method, path, **request).json()

    def job(self, path: str, body: dict[str, Any], on_step: Callable[[str], None]) -> Any:
        """Submit a job and wait for its result. `on_step` hears of each step once."""
        job, seen = self.call("POST", path, json=body), {None, "Starting"}
        while job["state"] in ("queued", "running"):
            if job["step"] not in seen:
                seen.add(job["step"])
                on_step(job["step"])
            time.sleep(0.2)
            job = self.call("GET", f"/v1/jobs/{job['id']}")
        if job["error"]:
            raise DemoError(f"A job failed at the {self.site}: {job['error']['detail']}")
        return job["result"]


@dataclass(frozen=True)
class Sites:
    proxy: Operator
    gold: Operator
    partner_url: str  # the proxy's partner port, as the gold site reaches it
