"""The doctor's questions to the live service, which find faults in the web server before it."""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from ark_n2t.model.errors import quoted
from ark_n2t.model.target import check_resolver

from ..toolkit.fetching import probe
from .doctor import Finding

_WHY_NOT_REACHED = {  # by a sign in the answer
    "certificate": "Its certificate is self-signed, out of date or for another name, so readers "
    "get a warning. Get one with certbot.",
    "nothing": "Check that the web server runs, and that this machine can reach that host.",
    "HTTP 30": "If it sends readers on to https, that is right: give that address instead.",
    "HTTP 50": "The web server's error log says why. So may the answer itself, in a browser.",
    "": "Give the address that ARKs are appended to, and check the steps that 'recipe' printed. "
    "A drop-in needs its Include at the top of the host, also of that for HTTPS.",
}


def examine_server(base: str) -> Iterator[Finding]:
    """Ask the live service to say what reached it."""
    base = check_resolver(base)
    status, seen = _echo(base, "a", {"Authorization": "Bearer not-a-key"})
    if not seen:
        yield Finding(
            f"{base}health/echo/a answered {status}, so ark_n2t is not reached there.",
            next(remedy for sign, remedy in _WHY_NOT_REACHED.items() if sign in status),
        )
        return
    if not seen.get("authorization"):
        yield Finding(
            "The Authorization header is dropped, so no key works.",
            "Apache: WSGIPassAuthorization On",
        )
    if seen.get("untrusted_proxy"):
        yield Finding(
            "A proxy passes the requests on, but is not believed: all readers seem to be one.",
            "config.py: TRUSTED_PROXIES = 1",
        )
    if _is_wrong_base(str(seen.get("base")), base, is_set=bool(seen.get("base_is_set"))):
        yield Finding(
            f"The service believes that its address is {quoted(seen.get('base'))}, not {base}.",
            f'If ARKs are to be cited there, config.py: BASE_URL = "{base}"',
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


def _is_wrong_base(believed: str, asked: str, *, is_set: bool) -> bool:
    """Say no if the doctor was only given another way in: plain HTTP, loopback or a sub-path."""
    ours, theirs = urlsplit(believed), urlsplit(asked)
    if not is_set:
        return believed != asked
    if theirs.hostname in ("127.0.0.1", "::1", "localhost"):
        return False
    is_less_safe = (ours.scheme, theirs.scheme) == ("http", "https")
    return is_less_safe or ours.hostname != theirs.hostname or not theirs.path.startswith(ours.path)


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
