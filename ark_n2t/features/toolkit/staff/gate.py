"""What guards every staff page: the cookie, the sign-in check and the CSRF check."""

import logging
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from flask import (
    Blueprint,
    Flask,
    Request,
    Response,
    current_app,
    flash,
    g,
    request,
    session,
    url_for,
)
from flask.sansio.app import App
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask_wtf.csrf import CSRFError, CSRFProtect

from ark_n2t.model.errors import Unauthorized, cannot_write
from ark_n2t.store.copies import give_to_folders_owner
from ark_n2t.web.bodies import MAX_FORM
from ark_n2t.web.context import current_instance
from ark_n2t.web.errors import error_response, handle_ark_error

from . import sent_form
from .forms import (
    asked_address,
    heading_of,
    in_shelf_order,
    is_at_fault,
    page_url,
    redirect_to,
    render_page,
    title_of,
    with_labels,
    without_practice,
)
from .sessions import signed_in

_RECOVER = "Your browser's Back button shows what you typed: copy it, then reload that page."


TABS = ("Overview", "ARKs", "Import", "Links", "Changes", "Settings")


class MenuItem(NamedTuple):
    tab: str
    position: int  # within its tab
    label: str
    endpoint: str
    help: str  # the anchor of its part of the guide
    admins_only: bool = False


def current_menu() -> tuple[dict[str, list[MenuItem]], MenuItem | None]:
    """Return the account's pages by tab, and the one that this page is or belongs to."""
    items = sorted(current_app.extensions["staff_menu"], key=lambda item: item.position)
    items = [item for item in items if not (item.admins_only and g.actor.naan)]
    tabs = {tab: its for tab in TABS if (its := [item for item in items if item.tab == tab])}
    here = request.script_root + request.path
    ours = [item for item in items if item.endpoint.startswith(f"{request.blueprint}.")]
    if request.endpoint in ("admin_editing.ark", "admin_selection.selection"):
        ours = tabs.get("ARKs", [])
    above = [item for item in ours if f"{here}/".startswith(url_for(item.endpoint) + "/")]
    return tabs, next(iter(above + ours), None)


class StaffBlueprint(Blueprint):
    """A feature's pages under /admin/. Each needs a sign-in, and each form its CSRF token."""

    def __init__(self, name: str, import_name: str, *menu: MenuItem) -> None:
        super().__init__(name, import_name, url_prefix="/admin", template_folder="templates")
        self.menu = menu
        self.upload_limits: dict[str, int] = {}  # in bytes, by endpoint
        self.before_request(self._check_request)
        self.after_request(_keep_private)
        self.after_request(sent_form.note_answer)
        self.teardown_request(sent_form.close_receipt)
        self.register_error_handler(CSRFError, _refuse_stale_form)
        self.register_error_handler(OSError, lambda error: handle_ark_error(cannot_write(error)))

    def register(self, app: App, options: dict[str, Any]) -> None:
        """Register the pages, unless the app serves no staff pages."""
        if "staff_menu" in app.extensions:
            super().register(app, options)
            app.extensions["staff_menu"].extend(self.menu)

    def _check_request(self) -> Response | None:
        g.error_page = "staff/error.html"
        db, token = current_instance().db, session.get("token", "")
        g.actor = signed_in(db, token)
        g.naan = g.actor and g.actor.naan
        if g.actor and request.method == "POST":
            request.max_content_length = self.upload_limits.get(request.endpoint or "", MAX_FORM)
            request.form  # noqa: B018  (reads the body, during which the sign-in may be ended)
            g.actor = signed_in(db, token)
        if not g.actor and request.endpoint != "admin.login":
            return _ask_to_sign_in()
        current_app.extensions["csrf"].protect()
        return sent_form.answer_if_sent_before() if g.actor else None


class _StaffCookie(SecureCookieSessionInterface):
    """A cookie for the staff pages alone, wherever they are mounted. Over HTTPS it is Secure."""

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        return super().open_session(app, request) if request.path.startswith("/admin") else None

    def get_cookie_path(self, app: Flask) -> str:
        return f"{request.script_root}/admin"

    def get_cookie_secure(self, app: Flask) -> bool:
        base_url = current_instance().settings.base_url
        return request.is_secure or base_url.startswith(f"https://{request.host}/")


def init_app(app: Flask) -> None:
    app.secret_key = _secret_key(app.extensions["ark_n2t"].settings.folder / "secret_key")
    app.session_interface = _StaffCookie()
    app.config.update(
        SESSION_COOKIE_NAME="ark_staff",
        SESSION_COOKIE_SAMESITE="Lax",
        WTF_CSRF_CHECK_DEFAULT=False,  # StaffBlueprint checks, for the staff pages alone
        WTF_CSRF_TIME_LIMIT=None,
        WTF_CSRF_SSL_STRICT=False,  # which demands a Referer, and some browsers send none
    )
    CSRFProtect(app)
    app.register_blueprint(Blueprint("staff_frame", __name__, template_folder="templates"))
    app.extensions["staff_menu"] = []
    helpers = (
        current_menu,
        heading_of,
        in_shelf_order,
        page_url,
        title_of,
        with_labels,
        is_at_fault,
        without_practice,
        sent_form.new_form_id,
    )
    app.jinja_env.globals.update({helper.__name__: helper for helper in helpers})


def _secret_key(path: Path) -> str:
    """Read the key that signs cookies, and make it first if there is none."""
    try:
        if not path.exists():
            # Written aside, readable by its owner alone, so that workers starting together agree.
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as new:
                new.write(secrets.token_hex(32))
                new.flush()
                give_to_folders_owner(Path(new.name))
                with suppress(FileExistsError):
                    path.hardlink_to(new.name)
        return path.read_text().strip() or secrets.token_hex(32)
    except OSError as error:
        log = logging.getLogger("ark_n2t")
        log.warning("%s: %s. Sign-ins will end at each restart.", path, error.strerror)
        return secrets.token_hex(32)


def _ask_to_sign_in() -> Response:
    if kept := sent_form.pack_input():
        g.error = Unauthorized("Your sign-in had ended. Sign in again: your form has been kept.")
        return render_page("staff/login.html", has_accounts=True, kept=kept)
    if request.method == "POST":
        flash(f"Your sign-in had ended, so nothing was saved. {_RECOVER}", "warning")
    if request.endpoint == "admin.logout":
        return redirect_to("admin.login")
    return redirect_to("admin.login", next=asked_address())


def _keep_private(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    return response


def _refuse_stale_form(error: CSRFError) -> Response:
    if g.actor and (kept := sent_form.unpack_input(sent_form.pack_input() or "", g.actor.name)):
        return render_page("staff/resend.html", kept=kept)  # they have signed in anew since
    message = f"The form is out of date, so nothing was saved. {_RECOVER} ({error.description})"
    return error_response(message, 400)
