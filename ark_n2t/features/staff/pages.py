"""The pages for signing in, the overview, keys and accounts."""

import re

from flask import Flask, Response, g, request, session, url_for

from ark_n2t.model.ark import TEST_NAANS
from ark_n2t.model.errors import about
from ark_n2t.store import keys
from ark_n2t.store.instance import Actor
from ark_n2t.store.naans import list_naans
from ark_n2t.store.shoulders import list_shoulders
from ark_n2t.web.context import current_instance

from .. import needs_attention
from ..toolkit.staff import gate, sent_form, sessions
from ..toolkit.staff.forms import (
    admin_instance,
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to,
    redirect_to_address,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from . import accounts, first_account, totals

blueprint = StaffBlueprint(
    "admin",
    __name__,
    MenuItem(0, "Overview", "admin.overview"),
    MenuItem(91, "Keys", "admin.key_list", admins_only=True),
    MenuItem(92, "Staff", "admin.account_list", admins_only=True),
)


def init_app(app: Flask) -> None:
    if not app.extensions["ark_n2t"].db.read_only:
        gate.init_app(app)
        app.extensions["greetings"].append(first_account.offer_link)


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> Response:
    db = current_instance().db
    has_accounts = accounts.has_accounts(db)
    if "first" in request.args and not has_accounts:
        return _first_account(request.args["first"])
    if request.method == "POST":
        with keep_form_on_error():
            _sign_in()
            if g.actor and (kept := sent_form.unpack_input(field("kept"), g.actor.name)):
                return render_page("staff/resend.html", kept=kept)
            return redirect_to_address(_safe_next_page(field("next")))
    return render_page("staff/login.html", has_accounts=has_accounts, kept=field("kept"))


def _first_account(token: str) -> Response:
    instance = current_instance()
    first_account.check_token(instance.db, token)
    if request.method == "POST":
        with keep_form_on_error():
            password = request.form.get("password", "")
            first_account.add_first_account(instance, token, field("name"), password)
            _sign_in()
            page = "admin_upkeep.backups" if field("do") == "restore" else "admin.overview"
            return redirect_to(page, "Your account is ready, and you are signed in.")
    return render_page("staff/welcome.html")


@blueprint.post("/logout")
def logout() -> Response:
    sessions.sign_out(current_instance().db, session["token"])
    session.clear()
    return redirect_to("admin.login", "You have signed out.")


@blueprint.route("/password", methods=["GET", "POST"])
def password() -> Response:
    instance = staff_instance()
    if request.method == "POST":
        with keep_form_on_error():
            name, address = instance.actor.name, request.remote_addr or ""
            with about("old"):
                sessions.check_password(instance.db, name, request.form.get("old", ""), address)
            with about("new"):
                accounts.set_password(instance, name, request.form.get("new", ""))
            notice = "Your password has been changed. Sign in with the new one."
            return redirect_to("admin.login", notice)
    return render_page("staff/password.html")


@blueprint.get("/")
def overview() -> Response:
    instance = staff_instance()
    return render_page(
        "staff/overview.html",
        concerns=needs_attention(instance.acting_as(Actor(instance.actor.name))),
        by_status=totals.count_by_status(instance),
        by_month=totals.count_by_month(instance),
        has_real_naan=any(entry.naan not in TEST_NAANS for entry in list_naans(instance.db)),
        base_url=instance.base_url,
    )


@blueprint.route("/keys", methods=["GET", "POST"])
def key_list() -> Response:
    instance, secret = admin_instance(), None
    if request.method == "POST":
        with keep_form_on_error():
            if field("do") == "revoke":
                keys.revoke_key(instance, request.form.get("key", 0, type=int))
                return redirect_to("admin.key_list", "The key has been revoked.")
            # Shown at once rather than after a redirect, so that it is never put in a cookie.
            _, secret = keys.add_key(instance, *chosen_shoulder(), field("name"))
            g.acted = True
    return render_page(
        "staff/keys.html",
        keys=keys.list_keys(instance),
        secret=secret,
        naans=list_naans(instance.db),
        shoulders=list_shoulders(instance),
    )


@blueprint.route("/accounts", methods=["GET", "POST"])
def account_list() -> Response:
    instance = admin_instance()
    if request.method == "POST":
        with keep_form_on_error():
            name = field("account") or field("name")
            if field("do") == "remove":
                accounts.remove_account(instance, name)
                return redirect_to("admin.account_list", f"{name} has been removed.")
            if field("do") == "password":
                with about("new"):
                    accounts.set_password(instance, name, request.form.get("new", ""))
                return redirect_to("admin.account_list", f"{name} has a new password.")
            accounts.add_account(instance, name, request.form.get("password", ""), field("naan"))
            return redirect_to("admin.account_list", f"{name} can now sign in.")
    return render_page(
        "staff/accounts.html",
        accounts=accounts.list_accounts(instance),
        naans=list_naans(instance.db),
    )


def _sign_in() -> None:
    db, password = current_instance().db, request.form.get("password", "")
    token = sessions.sign_in(db, field("name"), password, request.remote_addr or "")
    session.clear()
    session["token"] = token
    g.actor = sessions.signed_in(db, token)


def _safe_next_page(wanted: str) -> str:
    """Return `wanted` if it is one of the staff pages, else the overview."""
    home = url_for("admin.overview")
    is_staff_page = re.fullmatch(re.escape(home) + r"[a-z0-9/]*(\?[!-~]*)?", wanted)
    return wanted if is_staff_page else home
