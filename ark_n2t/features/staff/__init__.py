"""Staff accounts, and the frame of the pages under /admin/. Other features add pages to it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from click import Group
    from flask import Flask


def init_app(app: "Flask") -> None:
    from ark_n2t.features.toolkit.staff import gate

    from . import first_account, pages

    if not app.extensions["ark_n2t"].db.read_only:
        gate.init_app(app)
        pages.blueprint.add_to(app)
        app.extensions["greetings"].append(first_account.offer_link)


def add_commands(group: "Group") -> None:
    from .commands import COMMANDS

    for command in COMMANDS:
        group.add_command(command)
