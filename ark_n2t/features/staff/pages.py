"""The pages for signing in, the overview, keys and accounts."""

import re
import secrets

from flask import Flask, Response, current_app, g, request, session, url_for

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
from . import accounts, first_account, invitations, totals

blueprint = StaffBlueprint(
    "admin",
    __name__,
    MenuItem("Overview", 0, "Overview", "admin.overview", "what-needs-attention"),
    MenuItem("Settings", 3, "Keys", "admin.key_list", "colleagues-and-keys", admins_only=True),
    MenuItem("Settings", 2, "Staff", "admin.account_list", "colleagues-and-keys", admins_only=True),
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
    if "invitation" in request.args:
        return _invitation(request.args["invitation"])
    if request.method == "POST":
        with keep_form_on_error():
            _sign_in(field("name"))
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
            _sign_in(field("name"))
            page = "admin_upkeep.backups" if field("do") == "restore" else "admin.overview"
            return redirect_to(page, "Your account is ready, and you are signed in.")
    return render_page("staff/welcome.html")


def _invitation(token: str) -> Response:
    instance, secret = current_instance(), str(current_app.secret_key)
    name = invitations.invited(instance.db, secret, token)
    if request.method == "POST":
        with keep_form_on_error():
            invitations.accept(instance, secret, token, request.form.get("password", ""))
            _sign_in(name)
            return redirect_to("admin.overview", "Your password is set, and you are signed in.")
    return render_page("staff/invitation.html", name=name)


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
    instance, link, name = admin_instance(), None, field("account") or field("name")
    if request.method == "POST":
        with keep_form_on_error():
            if field("do") == "remove":
                accounts.remove_account(instance, name)
                return redirect_to("admin.account_list", f"{name} has been removed.")
            unknown = secrets.token_hex(16)  # a password that nobody knows, until the link is used
            if field("do") == "password":
                accounts.set_password(instance, name, unknown)
            else:
                accounts.add_account(instance, name, unknown, field("naan"))
            token = invitations.invite(instance.db, str(current_app.secret_key), name)
            link, g.acted = f"{instance.pages_url}admin/login?invitation={token}", True
    return render_page(
        "staff/accounts.html",
        accounts=accounts.list_accounts(instance),
        naans=sorted(list_naans(instance.db), key=lambda entry: entry.naan in TEST_NAANS),
        link=link,
        name=name,
    )


def _sign_in(name: str) -> None:
    db, password = current_instance().db, request.form.get("password", "")
    token = sessions.sign_in(db, name, password, request.remote_addr or "")
    session.clear()
    session["token"] = token
    g.actor = sessions.signed_in(db, token)


def _safe_next_page(wanted: str) -> str:
    """Return `wanted` if it is one of the staff pages, else the overview."""
    home = url_for("admin.overview")
    is_staff_page = re.fullmatch(re.escape(home) + r"[a-z0-9/]*(\?[!-~]*)?", wanted)
    return wanted if is_staff_page else home
