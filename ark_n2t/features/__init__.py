"""All that is not one of the five actions. The core runs with this folder deleted.

A feature is one folder or file here, and is built from `toolkit/`. It attaches through its doors:

    commands.py has COMMANDS, a list
    attention.py has concerns(instance), which yields what needs a person
    any other door may have
        blueprint                  its routes or pages
        init_app(app)              whatever else it adds to the app
        adjust_settings(settings)  reads variables of its own before a server starts
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.settings import Settings

if TYPE_CHECKING:
    from click import Group
    from flask import Flask

    from ark_n2t.store.instance import Instance

    from .toolkit.jobs.attention import Concern

# Each feature with its doors. One that is a single file is its own door. The setting FEATURES
# chooses among these names for the web app; every command is always there.
FEATURES: dict[str, list[str]] = {
    "staff": ["pages", "commands"],  # first, since it sets up the frame for the others' pages
    "jobs": ["pages"],  # second, since the others put work on its clock
    "links": ["pages", "commands", "attention"],
    "search": ["routes", "pages"],
    "editing": ["routes", "pages", "commands"],
    "naans": ["routes", "pages", "commands", "attention"],
    "importing": ["routes", "pages", "commands"],
    "exporting": ["pages", "commands"],
    "selection": ["pages"],
    "retarget": ["pages", "commands"],
    "upkeep": ["routes", "pages", "commands", "attention"],
    "recipes": ["commands"],
    "harvest": ["pages", "commands", "attention"],
    "cite": ["routes"],
    "visits": ["routes", "pages", "commands"],
    "guide": ["pages"],
    "languages": ["pages"],
    "remote": ["commands"],
    "bind": [],
    "openapi": [],
    "ark_service": [],
    "arklet": [],
    "ezid": [],
}


def adjust_settings(settings: Settings) -> Settings:
    for module in _served(settings):
        if hasattr(module, "adjust_settings"):
            settings = module.adjust_settings(settings)
    return settings


def init_app(app: "Flask") -> None:
    for module in _served(app.extensions["ark_n2t"].settings):
        if hasattr(module, "init_app"):
            module.init_app(app)
        if hasattr(module, "blueprint"):
            app.register_blueprint(module.blueprint)


def add_commands(group: "Group") -> None:
    for name, doors in FEATURES.items():
        if "commands" in doors:
            for command in import_module(f"{__name__}.{name}.commands").COMMANDS:
                group.add_command(command)


def needs_attention(instance: "Instance") -> list["Concern"]:
    """Gather what needs a person, for the overview, the doctor and a monitor."""
    instance.db.check_present()
    instance.db.check_format()
    chosen = FEATURES if instance.settings.features is None else instance.settings.features
    return [
        concern
        for name, doors in FEATURES.items()
        if "attention" in doors and name in chosen and not instance.db.read_only
        for concern in import_module(f"{__name__}.{name}.attention").concerns(instance)
    ]


def _served(settings: Settings) -> list[ModuleType]:
    """Import the web doors of the features that the setting FEATURES chooses."""
    chosen = FEATURES if settings.features is None else settings.features
    for name in chosen:
        if name not in FEATURES:
            raise Invalid(
                f"The setting FEATURES is wrong. There is no feature {quoted(name)}. "
                f"The features are: {', '.join(FEATURES)}."
            )
    modules = []
    for name, doors in FEATURES.items():
        if name in chosen:
            modules += (
                [f"{name}.{door}" for door in doors if door not in ("commands", "attention")]
                if doors
                else [name]
            )
    return [import_module(f"{__name__}.{module}") for module in modules]
