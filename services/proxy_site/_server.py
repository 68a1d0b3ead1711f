"""Both listeners of the proxy site, in one process."""

from collections.abc import Callable

from proxy_site import _identity
from proxy_site._operator_api import operator_app
from proxy_site._partner_api import partner_app
from proxy_site._site import ProxySite
from proxygold.site import _terminal, _tokens
from proxygold.site._jobs import Jobs
from proxygold.site._serving import Certificate, Listener, serve


def run_server(
    site: ProxySite,
    partner: tuple[str, int],
    operator: tuple[str, int],
    certificate: Certificate | None,
    *,
    partner_tls: bool,
    operator_tls: bool,
    allow_http: bool,
    ready: Callable[[dict[str, str]], None],
) -> None:
    if certificate is None:
        own = _identity.own_certificate_file(site)
        certificate = Certificate(own, own)

    def once_listening(news: dict[str, str]) -> None:
        changed = partner_tls and _identity.note_served_certificate(site, certificate.chain)
        if changed and _tokens.holders(site, "partner"):
            _terminal.note(
                "Warning: the certificate has changed. A partner whose invitation pins the old "
                "one, and not your CA, needs a new invitation."
            )
        ready(news)

    jobs = Jobs(site, "proxy_site._worker")
    listeners = {
        "partner": Listener(partner_app(site), *partner, certificate if partner_tls else None),
        "operator": Listener(
            operator_app(site, jobs), *operator, certificate if operator_tls else None
        ),
    }
    serve(site, jobs, listeners, allow_http=allow_http, ready=once_listening)
