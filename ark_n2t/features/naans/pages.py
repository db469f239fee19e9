"""The administrator's pages for NAANs and shoulders."""

import re
from functools import partial
from typing import Any

from flask import Response, flash, g, request

from ark_n2t.model.ark import PRACTICE_NAAN, TEST_NAANS, check_naan
from ark_n2t.model.checksum import algorithms
from ark_n2t.model.citation import Naan
from ark_n2t.model.descriptor import Descriptor, weakness
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.urls import private_host
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import choose_naan, list_naans, register
from ark_n2t.store.shoulders import choose_shoulder, list_shoulders

from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.staff.forms import (
    admin_instance,
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from .naans import add_naan, edit_naan, remove_naan
from .policy import draft_for, policy_from
from .practice import clear_practice, count_practice
from .shoulders import add_shoulder, edit_shoulder, remove_shoulder

blueprint = StaffBlueprint(
    "admin_naans",
    __name__,
    MenuItem("Settings", 1, "Institution", "admin_naans.naan_list", "from-practice-to-real-arks"),
)


@blueprint.get("/naans")
def naan_list() -> Response:
    instance = staff_instance()
    if instance.actor.naan:
        return redirect_to(".naan", id=instance.actor.naan)
    return render_page(
        "naans/naans.html",
        naans=list_naans(instance.db),
        shoulders=list_shoulders(instance),
        practice=count_practice(instance),
    )


@blueprint.route("/naan", methods=["GET", "POST"])
def naan() -> Response:
    number = request.args.get("id")
    instance = staff_instance() if number and number == g.actor.naan else admin_instance()
    existing = choose_naan(instance.db, number) if number is not None else None
    if request.method == "POST":
        with keep_form_on_error():
            if existing and field("do") == "remove":
                remove_naan(instance, existing.naan)
                return redirect_to(".naan_list", f"The NAAN {existing.naan} has been removed.")
            values = _institution() | {"policy": policy_from(field("policy"), existing)}
            if not instance.actor.naan:
                values["forward_to"] = field("forward_to")
                values["passthrough"] = field("passthrough") or Naan.passthrough
            if existing:
                edit_naan(instance, existing.naan, **values)
                notice = "Saved." if values["policy"] else "Saved. There is no policy yet."
                return redirect_to(".naan", notice, id=existing.naan)
            added = add_naan(instance, field("naan"), **values)
            notice = "The NAAN has been added. Now give it a shoulder to mint on."
            return redirect_to(".shoulder", notice, where=added.naan)
    is_real = existing and existing.naan not in TEST_NAANS
    return render_page(
        "naans/naan.html",
        naan=existing,
        is_real=is_real,
        draft=draft_for(existing) if existing and is_real else "",
    )


@blueprint.route("/practice", methods=["GET", "POST"])
def practice() -> Response:
    admin_instance()
    title = "Clear the practice ARKs"
    attempt = partial(clear_practice, naan=field("naan") or PRACTICE_NAAN)
    if not (trial := preview_in_page(title, attempt)):
        raise Invalid("Nothing has been previewed. Begin under Settings.")
    if trial.is_stored:
        return to_change_page(trial, f"Practice ARKs deleted: {trial.result:,}.")
    return render_page("staff/preview.html", title=title, trial=trial)


@blueprint.route("/start", methods=["GET", "POST"])
def start() -> Response:
    """Move from the practice NAAN to a real one."""
    instance = admin_instance()
    if request.method == "POST":
        with keep_form_on_error(), instance.db.write():
            if field("naan") in TEST_NAANS:
                raise Invalid(
                    f"{quoted(field('naan'))} is a NAAN for practice. Give your own.", field="naan"
                )
            number = check_naan(field("naan"))
            register(instance.db, number)  # an import may have done so
            edit_naan(instance, number, **_institution())
            if not list_shoulders(instance, number):
                _save_shoulder(instance, number, None, name="")
            notice = (
                "New ARKs begin with your NAAN now. Next, register its target and state a policy."
            )
            return redirect_to(".naan", notice, id=number)
    usual = Descriptor("", blade_length=instance.settings.default_blade_length)
    return render_page("naans/start.html", descriptor=usual, algorithms=algorithms())


@blueprint.route("/shoulder", methods=["GET", "POST"])
def shoulder() -> Response:
    instance = admin_instance()
    naan, name = chosen_shoulder()
    naan = choose_naan(instance.db, naan).naan
    if name is None:
        shown = Descriptor(naan, blade_length=instance.settings.default_blade_length)
    else:
        shown = choose_shoulder(instance, naan, name).descriptor
    if request.method == "POST":
        with keep_form_on_error():
            if name is not None and field("do") == "remove":
                remove_shoulder(instance, naan, name)
                return redirect_to(".naan_list", f"{shown.prefix} has been removed.")
            saved = _save_shoulder(instance, naan, name)
            if warning := weakness(saved):
                flash(warning, "warning")
            return redirect_to(".naan_list", f"{saved.prefix} has been saved.")
    return render_page(
        "naans/shoulder.html", descriptor=shown, is_new=name is None, algorithms=algorithms()
    )


def _institution() -> dict[str, str]:
    values = {name: field(name) for name in ("name", "website", "contact")}
    if re.fullmatch(r"[\w-]+\.[\w./-]+", values["website"]):
        values["website"] = "https://" + values["website"]
    return values


@blueprint.app_template_global()
def resolver_address() -> tuple[str, bool]:
    """Return our address, and whether it looks like one that the world can reach, and will last."""
    url = staff_instance().base_url
    has_a_name_and_no_port = re.fullmatch(r"https?://[\w.-]+\.[A-Za-z][\w-]+/.*", url)
    return url, bool(has_a_name_and_no_port) and not private_host(url)


def _save_shoulder(instance: Instance, naan: str, existing: str | None, **given: str) -> Descriptor:
    texts = ("name", "alphabet", "algorithm", "route_pattern", "commitment")
    values: dict[str, Any] = {name: field(name) for name in texts} | given
    values["blade_length"] = request.form.get("blade_length", type=int)
    if values["blade_length"] is None:
        length = quoted(field("blade_length"))
        raise Invalid(f"The blade length {length} is not a number. Give one.", field="blade_length")
    if existing is not None:
        return edit_shoulder(instance, naan, existing, **values)
    if field("next"):
        return add_shoulder(instance, naan, None, prefix=field("shoulder"), **values)
    return add_shoulder(instance, naan, field("shoulder"), **values)
