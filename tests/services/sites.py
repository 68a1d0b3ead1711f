"""Real sites for tests: their own folders, their own processes, and simulated patients."""

import io
import json
import os
import select
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import httpx
import numpy as np
import polars as pl

import gold_site.cli
import proxy_site.cli

TOKEN = "operator-token-for-tests"
_MAINS = {"proxy-site": proxy_site.cli.main, "gold-site": gold_site.cli.main}


def patients(rows, seed, smoker_effect=0.7):
    """A simulated cohort with a yes/no outcome `ill`, a number with blanks, and two categories."""
    rng = np.random.default_rng(seed)
    age, pressure = rng.normal(60, 12, rows).round(), rng.normal(130, 18, rows).round(1)
    smoker, ward = rng.random(rows) < 0.3, rng.choice(["north", "south", "east"], rows)
    eta = 0.06 * (age - 60) + 0.02 * (pressure - 130) + smoker_effect * smoker - 0.6
    return pl.DataFrame(
        {
            "age": age.astype(int),
            "pressure": pl.Series(np.where(rng.random(rows) < 0.1, np.nan, pressure)).fill_nan(
                None
            ),
            "smoker": np.where(smoker, "yes", "no"),
            "ward": ward,
            "ill": (rng.random(rows) < 1 / (1 + np.exp(-eta - 0.4 * (ward == "east")))).astype(int),
        }
    )


@dataclass
class Ran:
    code: int
    out: str
    err: str


class Site:
    """A site's folder, with its command line and its server."""

    def __init__(self, command, home, **settings):
        self.command, self.home = command, Path(home)
        prefix = command.upper().replace("-", "_")
        given = {"home": home, "token": TOKEN} | settings
        self.environment = {f"{prefix}_{k.upper()}": str(v) for k, v in given.items() if v}
        self.environment["NO_PROXY"] = "127.0.0.1,localhost"

    def attempt(self, *words, stdin="", environment=None):
        """Run a command in this process, which is much quicker than starting one."""
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with (
            mock.patch.dict(os.environ, self.environment | (environment or {})),
            mock.patch.multiple(
                sys, argv=[self.command, *map(str, words)], stdin=io.StringIO(stdin)
            ),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            try:
                _MAINS[self.command]()
            except SystemExit as stop:
                code = stop.code
        return Ran(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())

    def run(self, *words, **more):
        ran = self.attempt(*words, **more)
        assert ran.code == 0, ran.err
        return ran.out

    def json(self, *words, **more):
        return json.loads(self.run(*words, "--json", **more))

    def refused(self, *words, **more):
        """The message of a command that must fail."""
        ran = self.attempt(*words, **more)
        assert ran.code != 0, ran.out
        return ran.err

    def start(self, *words, **more):
        """Run a command as a process of its own."""
        program = Path(sys.executable).with_name(self.command)
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
        environment = os.environ | self.environment
        return subprocess.Popen([program, *map(str, words)], env=environment, text=True, **streams)

    @contextmanager
    def serving(self, *words):
        ports = ["--port", 0] + (["--operator-port", 0] if self.command == "proxy-site" else [])
        log = self.home.with_name(f"{self.home.name}.log")
        with (
            log.open("a") as file,
            self.start("serve", "--json", *ports, *words, stderr=file) as run,
        ):
            try:
                assert select.select([run.stdout], [], [], 120)[0], "the server did not start"
                said = ""
                while not said.endswith("}\n") and (line := run.stdout.readline()):
                    said += line
                assert said, log.read_text()
                news = json.loads(said)
                headers = {"Authorization": f"Bearer {news.get('token', TOKEN)}"}
                with httpx.Client(
                    base_url=news["operator"], headers=headers, timeout=120, trust_env=False
                ) as client:
                    yield Server(self, run, news, client, log)
            finally:
                run.terminate()


@dataclass
class Server:
    site: Site
    process: subprocess.Popen
    urls: dict
    http: httpx.Client  # the operator's
    log: Path

    def call(self, method, path, **more):
        """The JSON of a request that must succeed."""
        response = self.http.request(method, path, **more)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def upload(self, name, frame):
        return self.call("PUT", f"/v1/datasets/{name}", content=frame.write_csv())

    def wait(self, job, states=("succeeded", "failed", "interrupted")):
        until(lambda: self.call("GET", f"/v1/jobs/{job['id']}")["state"] in states)
        return self.call("GET", f"/v1/jobs/{job['id']}")

    def kill(self):
        self.process.kill()
        self.process.wait()


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


def saved(frame, path):
    frame.write_csv(path)
    return path
