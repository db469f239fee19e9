"""Preview, then confirm, on a staff page. The template staff/previews.html has its parts."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from flask import Response, g, request

from ark_n2t.model.errors import ArkError, NotFound

from ..jobs.jobs import find_job
from ..jobs.pages import asked_job, is_small, start_job
from ..staff.forms import field, page_url, redirect_to, staff_instance
from .previews import PREVIEW, Consent, Trial

T = TypeVar("T")


def preview_in_page(
    title: str,
    attempt: Callable[..., Trial[T]],
    *,
    quick: bool | None = None,
    consent: Consent | None = None,
    **parameters: Any,
) -> Trial[T] | None:
    """Run `attempt(instance, consent)` for the form that was sent, as a job.

    On coming back from the job's progress, return its trial. With neither, return None.
    """
    if request.method == "POST":
        consent = consent or _sent_consent()
        title = title if consent.may_store else f"{title}: a preview"
        quick = is_small(staff_instance()) if quick is None else quick
        g.job = start_job(title, partial(attempt, consent=consent), quick=quick, **parameters)
    elif field("job"):
        g.job = asked_job()
    else:
        return None
    trial = g.job.result()
    if not isinstance(trial, Trial):
        raise NotFound("That is the result of an older release. Start this work again.")
    return trial


def to_change_page(trial: Trial[T], notice: str) -> Response:
    """Go to the page of a change that was stored, where it can be undone."""
    if trial.change and page_url("admin_editing.changes"):
        return redirect_to("admin_editing.change", notice, number=trial.change)
    return redirect_to("admin.overview", notice)


def _sent_consent() -> Consent:
    """Return consent to the preview that the form names. If that is gone, there is none."""
    if field("do") == "confirm":
        with suppress(ArkError):
            earlier = find_job(staff_instance(), field("previewed")).result()
            if isinstance(earlier, Trial) and earlier.preview:
                return Consent(may_store=True, shown=earlier.preview)
    return PREVIEW
