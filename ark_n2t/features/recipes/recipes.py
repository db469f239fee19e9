"""Filling in the files of one way of serving."""

import grp
import pwd
import re
import shlex
import sys
from itertools import count
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

import ark_n2t
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.settings import Settings
from ark_n2t.store.connections import is_missing
from ark_n2t.store.loops import DROP_IN_PATH

# The files of each way, and their templates.
WAYS = {
    "apache": {"ark_n2t.conf": "apache.conf"},
    "drop-in": {"ark_n2t.conf": "daemon.conf", "site.conf": "site.conf"},
    "nginx": {"nginx.conf": "nginx.conf", "ark-n2t.service": "ark-n2t.service"},
    "systemd": {"ark-n2t.service": "ark-n2t.service"},
}

_WEB_USER = "www-data"
_SYSTEM_PYTHON = Path("/usr/bin/python3")


def write_recipe(settings: Settings, way: str, host: str, path: str, output: Path) -> str:
    """Write the files into `output`, and return the steps that are left."""
    output, instance, package = output.absolute(), settings.folder, Path(ark_n2t.__file__).parent
    path = path.rstrip("/") or (DROP_IN_PATH if way == "drop-in" else "")
    _check(settings, way, host, path, [output, instance, Path(sys.executable), package])
    files = WAYS[way] | {"config.example.py": "config.example.py.txt"}
    wsgi = package.with_name("wsgi.py")
    if not (wsgi.exists() and wsgi.with_name("instance") == instance):  # as in a checkout
        wsgi, files["wsgi.py"] = output / "wsgi.py", "wsgi.py.txt"
    owner = instance.stat()
    user, group = _WEB_USER, _WEB_USER
    if owner.st_uid:  # the service must not run as root
        user, group = _name(pwd.getpwall(), owner.st_uid), _name(grp.getgrall(), owner.st_gid)
    templates = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["quote"] = lambda value: shlex.quote(str(value))
    output.mkdir(parents=True, exist_ok=True)
    system = _SYSTEM_PYTHON.resolve()
    is_same_python = system.name in ("python3", "python{}.{}".format(*sys.version_info))
    templates.globals.update(
        {"way": way, "host": host, "path": path, "output": output, "settings": settings},
        instance=instance,
        wsgi=wsgi,
        user=user,
        group=group,
        is_owner=bool(owner.st_uid),
        python=sys.executable,
        venv=sys.prefix if sys.prefix != sys.base_prefix else "",
        other_python="" if is_same_python else system,
        base_url=f"https://{host}{path if way == 'nginx' else ''}",
        closed=_closed_to(owner.st_uid, [instance.parent, wsgi.parent, package, Path(sys.prefix)]),
    )
    for name, template in files.items():
        text, file = templates.get_template(template).render(), output / name
        if file.exists() and file.read_bytes() != text.encode():  # somebody may have edited it
            olds = (Path(f"{file}.old{number or ''}") for number in count())
            file.replace(next(old for old in olds if not old.exists()))
        file.write_text(text, "utf-8")
    steps = templates.get_template("steps.txt").render()
    return f"Written in {output}: {', '.join(files)}.\n{steps}"


def _check(settings: Settings, way: str, host: str, path: str, places: list[Path]) -> None:
    if not re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z.-]*(:\d+)?", host) and (host or way != "systemd"):
        raise Invalid(f"{quoted(host)} is not a host name such as id.example.org.", "host")
    if path and (way in ("apache", "systemd") or not re.fullmatch("(/[0-9A-Za-z_-]+)+", path)):
        message = f"{quoted(path)} will not do. A drop-in or nginx takes a path such as /ids."
        raise Invalid(message, "path")
    for place in places:
        if found := re.search(r'["\\$%*?\[\x00-\x1f]', str(place)):
            raise Invalid(f"A server misreads the {found[0]!r} in {quoted(str(place))}. Rename it.")
    if is_missing(settings.database):
        raise Invalid(f"There is no database in {settings.folder}. Make one first, with 'init'.")


def _name(entries: list[pwd.struct_passwd] | list[grp.struct_group], number: int) -> str:
    return next((str(entry[0]) for entry in entries if entry[2] == number), f"#{number}")


def _closed_to(user: int, places: list[Path]) -> list[Path]:
    """Return the folders on the way to these that only their owners may enter."""
    folders = {folder for place in places for folder in (place, *place.parents)}
    closed = (folder for folder in sorted(folders) if not folder.stat().st_mode & 0o011)
    return [folder for folder in closed if not user or folder.stat().st_uid != user]
