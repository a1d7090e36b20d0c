"""What a load balancer and Prometheus ask: /healthz, /readyz and /metrics."""

import time
from collections.abc import Iterator
from http import HTTPMethod

import flask
import prometheus_client as prometheus
from flask import request
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from cockpit.store import Role, StoreUnavailable
from cockpit.store.columns import now
from cockpit.store.jobs import STATES
from cockpit.text import Message
from cockpit.web.access.guards import refusal
from cockpit.web.api.routes import caller
from cockpit.web.visit import Site

_BUCKETS = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)  # in seconds
_DAY = 86_400


def monitor(server: flask.Flask, site: Site) -> None:
    """Adds the three routes. Call it after the guards are added, so that what they refuse is timed too."""
    registry = prometheus.CollectorRegistry()
    registry.register(_State(site))
    prometheus.ProcessCollector(registry=registry)
    _count_requests(server, registry)
    routes = flask.Blueprint("monitoring", __name__)

    @routes.get("/healthz")
    def healthz() -> flask.Response:
        return _text("OK")

    @routes.get("/readyz")
    def readyz() -> flask.Response:
        """Anybody may ask, so it does not pass on what the database said."""
        try:
            has_worker = site.store.jobs.has_worker()
        except StoreUnavailable:
            return _text("The database does not answer.", 503)
        return _text("OK") if has_worker else _text("No worker is running.", 503)

    @routes.get("/metrics")
    def metrics() -> flask.Response:
        if (user := caller(site)) is None:
            response = refusal(401, Message("Send a valid token: Authorization: Bearer TOKEN."))
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        if user.role < Role.ADMINISTRATOR:
            return refusal(403, Message("Your role may not do this."))
        text = prometheus.generate_latest(registry)
        return flask.Response(text, content_type=prometheus.CONTENT_TYPE_PLAIN_0_0_4)

    server.register_blueprint(routes)


def _text(text: str, status: int = 200) -> flask.Response:
    return flask.Response(text, status, mimetype="text/plain")


def _count_requests(server: flask.Flask, registry: prometheus.CollectorRegistry) -> None:
    answered = prometheus.Counter(
        "cockpit_requests", "Requests answered", ["route", "method", "status"], registry=registry
    )
    seconds = prometheus.Histogram(
        "cockpit_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=registry
    )

    def begin() -> None:
        flask.g.began = time.perf_counter()

    server.before_request_funcs.setdefault(None, []).insert(0, begin)

    @server.after_request
    def count(response: flask.Response) -> flask.Response:
        # The route's pattern and never the address, which may name a client and has no end of values.
        route = request.url_rule.rule if request.url_rule else "unknown"
        method = request.method if request.method in HTTPMethod.__members__ else "other"
        answered.labels(route, method, response.status_code).inc()
        seconds.labels(route).observe(time.perf_counter() - flask.g.began)
        return response


class _State(Collector):
    """What is looked up at each scrape."""

    def __init__(self, site: Site) -> None:
        self._store, self._run_cache = site.store, site.run_cache

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from self._jobs()
        yield from self._memory()
        yield from self._published_run()

    def _jobs(self) -> Iterator[GaugeMetricFamily]:
        jobs = self._store.jobs
        by_state, counts = (
            GaugeMetricFamily("cockpit_jobs", "Jobs in the store", labels=["state"]),
            jobs.counts(),
        )
        for state in STATES:
            by_state.add_metric([state], counts.get(state, 0))
        yield by_state
        waiting = jobs.longest_wait().total_seconds()
        yield GaugeMetricFamily("cockpit_job_wait_seconds", "Age of the oldest queued job", waiting)
        yield GaugeMetricFamily("cockpit_workers", "Workers that are alive", jobs.worker_count())

    def _memory(self) -> Iterator[GaugeMetricFamily]:
        sizes, limit = self._run_cache.sizes(), self._run_cache.most_bytes
        yield GaugeMetricFamily("cockpit_run_cache_runs", "Runs in this server's memory", len(sizes))
        yield GaugeMetricFamily("cockpit_run_cache_bytes", "Memory of those runs", sum(sizes.values()))
        yield GaugeMetricFamily("cockpit_run_cache_limit_bytes", "Memory allowed for them", limit)

    def _published_run(self) -> Iterator[GaugeMetricFamily]:
        if (run := self._store.runs.published()) is None:
            return
        age = (now() - run.created).total_seconds()
        yield GaugeMetricFamily("cockpit_published_run_age_seconds", "Time since it was computed", age)
        if run.as_of:
            age = (now().date() - run.as_of).days * _DAY
            yield GaugeMetricFamily("cockpit_published_book_age_seconds", "Time since its book's date", age)
