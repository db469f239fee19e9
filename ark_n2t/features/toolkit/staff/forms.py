"""What the views of staff pages share: reading a form, and drawing a page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from flask import Response, current_app, flash, g, make_response, render_template, request, url_for

from ark_n2t.model.ark import TEST_NAANS
from ark_n2t.model.citation import split_kernel
from ark_n2t.model.clues import shelf_key
from ark_n2t.model.descriptor import Descriptor
from ark_n2t.model.errors import ArkError, Unauthorized, Unavailable, cannot_write
from ark_n2t.model.record import Record
from ark_n2t.store import records
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import shelf_mark_of
from ark_n2t.web.context import current_instance
from ark_n2t.web.errors import status_of


def staff_instance() -> Instance:
    """Return the instance as used by the person who is signed in."""
    return current_instance(g.actor)


def admin_instance() -> Instance:
    instance = staff_instance()
    instance.require_admin()
    return instance


def field(name: str) -> str:
    """Return a field of the form or query, trimmed, with plain line ends."""
    return request.values.get(name, "").replace("\r\n", "\n").strip()


def chosen_shoulder() -> tuple[str | None, str | None]:
    """Return the NAAN and shoulder from a menu whose values are NAAN/shoulder, NAAN or empty."""
    naan, slash, shoulder = field("where").partition("/")
    return naan or None, shoulder if slash else None


@contextmanager
def keep_form_on_error() -> Iterator[None]:
    """Catch a refusal, so that the view goes on to draw the form with its input and the reason."""
    try:
        yield
    except ArkError as error:
        g.error = error
    except OSError as error:
        g.error = cannot_write(error)


def render_page(template: str, **values: Any) -> Response:
    response = make_response(render_template(template, **values))
    if isinstance(g.get("error"), Unauthorized):
        response.status_code = 400  # a 401 would ask for HTTP authentication
    elif g.get("error"):
        response.status_code = status_of(g.error)
    return response


def redirect_to(endpoint: str, notice: str = "", **values: Any) -> Response:
    if notice:
        flash(notice)
    return redirect_to_address(url_for(endpoint, **values))


def redirect_to_address(address: str) -> Response:
    return Response(status=302, headers={"Location": address})


def asked_address() -> str:
    """Return the request's own path and query."""
    return request.script_root + request.full_path.removesuffix("?")


# For templates.


def page_url(endpoint: str, **values: Any) -> str | None:
    """Return the address of another feature's page, or None if FEATURES leaves it out."""
    return url_for(endpoint, **values) if endpoint in current_app.view_functions else None


def title_of(record: Record) -> str:
    return split_kernel(record)[0].get("what", "")


def heading_of(ark: str, values: Mapping[str, Any] | None = None) -> tuple[str, str]:
    """Return an ARK's shelf mark and title. `values` give those of one that is not stored."""
    db, values = staff_instance().db, values or {}
    given = Record(
        ark, local_id=values.get("local_id"), description=values.get("description") or {}
    )
    with suppress(Unavailable):  # the preview of a restore must be seen, whatever is damaged
        record = records.get(db, ark) or given
        return shelf_mark_of(db, record), title_of(record)
    return "", ""


def in_shelf_order(rows: Iterable[Any]) -> list[Any]:
    """Sort effects, or revisions, by the shelf marks of their ARKs."""

    def key(row: Any) -> str:
        return shelf_key(heading_of(row.ark, row.after or row.before)[0]) or records.END

    return sorted(rows, key=key)


def without_practice(descriptors: list[Descriptor]) -> list[Descriptor]:
    """Leave out the shoulders of the test NAANs, unless there are no others."""
    return [entry for entry in descriptors if entry.naan not in TEST_NAANS] or descriptors


def is_at_fault(name: str) -> bool:
    """Say whether the page's error is about a field, or is answered by it."""
    error = g.get("error")
    names = {"naan", "shoulder"} if name == "where" else {name}  # that one menu chooses both
    return bool(error and names & {error.field, *error.options})


def with_labels(message: object, options: Sequence[str], labels: Mapping[str, str]) -> str:
    """End a message with the labels of the form's fields that answer it."""
    named = " or ".join(f"“{labels[option]}”" for option in options if option in labels)
    return f"{message} Use {named}." if named else str(message)
