"""The doctor's questions to the live service, which find faults in the web server before it."""

import json
from collections.abc import Iterator
from typing import Any

from ark_n2t.model.errors import quoted
from ark_n2t.model.target import check_resolver

from ..toolkit.fetching import probe
from .doctor import Finding


def examine_server(base: str) -> Iterator[Finding]:
    """Ask the live service to say what reached it."""
    base = check_resolver(base)
    status, seen = _echo(base, "a", {"Authorization": "Bearer not-a-key"})
    if not seen:
        yield Finding(
            f"{base}health/echo/a answered {status}, so ark_n2t is not reached there.",
            "Give the address that ARKs are appended to, and pass all of it to ark_n2t.",
        )
        return
    if not seen.get("authorization"):
        yield Finding(
            "The Authorization header is dropped, so no key works.",
            "Apache: WSGIPassAuthorization On",
        )
    if seen.get("base") != base:
        yield Finding(
            f"The service believes that its address is {quoted(seen.get('base'))}, not {base}.",
            f'config.py: BASE_URL = "{base}" and, behind nginx, TRUSTED_PROXIES = 1',
        )
    status, seen = _echo(base, "a%2Fb")
    if not seen:
        yield Finding(
            f"An ARK with %2F in it gets {status}.",
            "Apache, in each <VirtualHost>: AllowEncodedSlashes NoDecode",
        )
    for sent in ("a%2Fb", "a//b", "a?"):
        _, seen = _echo(base, sent)
        if seen and not str(seen.get("target")).endswith(f"/{sent}"):
            yield Finding(
                f"A request ending {sent!r} arrives as {quoted(seen.get('target'))}.",
                "nginx, with no slash at the end: proxy_pass http://127.0.0.1:8000; "
                "(granian cannot pass a request on as it came: use gunicorn)",
            )
            break


def _echo(
    base: str, path: str, headers: dict[str, str] | None = None
) -> tuple[str, dict[str, Any]]:
    try:
        answer = probe.get(f"{base}health/echo/{path}", 10, lambda _: True, headers or {}, 10_000)
    except probe.Unreachable as error:
        return f"nothing ({error})", {}
    try:
        seen = json.loads(answer.body)
    except ValueError:
        seen = None
    return f"HTTP {answer.status}", seen if isinstance(seen, dict) and "target" in seen else {}
