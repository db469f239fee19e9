"""What a request says about who is asking, and in what form to answer."""

from flask import Response, current_app, request

from ..actions.instance import ANYONE, Actor, Instance
from ..actions.keys import key_holder


def instance_for(actor: Actor = ANYONE) -> Instance:
    instance: Instance = current_app.extensions["ark_n2t"]
    environ = request.environ
    # A server's only thread cannot afford to wait long for the write lock.
    instance.db.patience = 3.0 if environ.get("wsgi.multithread") else 0.3
    return instance.acting_as(actor, request.url_root)


def instance_by_key() -> Instance:
    """Acting as the holder of the request's key; or as anyone, if it has none."""
    instance = instance_for()
    words = request.environ.get("HTTP_AUTHORIZATION", "").split()
    return instance.acting_as(key_holder(instance, words[-1])) if words else instance


def accepts(mimetype: str) -> bool:
    """Whether the client names this type. Browsers name text/html; */* does not count."""
    return any(each.partition(";")[0] == mimetype and q for each, q in request.accept_mimetypes)


def plain_text(text: str, status: int = 200) -> Response:
    return Response(text, status, content_type="text/plain; charset=utf-8")
