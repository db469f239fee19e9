"""Settings: `config.py` in the instance folder, then the environment with ARK_ in front."""

import ast
import os
import re
import runpy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any

from ark_n2t.model.ark import CLASSIC_LABEL, LABEL, check_naan
from ark_n2t.model.descriptor import MAX_BLADE_LENGTH, check_shoulder
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.target import check_resolver

Network = IPv4Network | IPv6Network


@dataclass(frozen=True)
class Settings:
    """docs/settings.md explains each of these."""

    folder: Path
    naan: str | None = None
    shoulder: str | None = None
    base_url: str = ""
    label: str = LABEL
    fallback_resolver: str = "https://n2t.net/"
    read_only: bool = False
    open_minting: bool = False
    max_mint_count: int = 1000
    default_blade_length: int = 8
    try_on_bad_checksum: bool = True
    accel: bool = False
    trusted_proxies: int = 0
    features: tuple[str, ...] | None = None  # None means all of them
    following: bool = False
    language: str = "en"
    allow_networks: tuple[Network, ...] = ()

    @property
    def database(self) -> Path:
        return self.folder / "ark.db"


def load_settings(folder: str | Path | None = None) -> Settings:
    path = Path(folder or os.environ.get("ARK_INSTANCE") or "instance").absolute()
    _check_environment()
    return override(Settings(path), _read_file(path / "config.py"))


def override(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """Apply `values`, by name. A variable with ARK_ in front has the last word."""
    changes = {}
    for name, read in _READERS.items():
        if f"ARK_{name}" in os.environ:
            where, value = f"ARK_{name}", os.environ[f"ARK_{name}"]
        elif name in values:
            where, value = name, values[name]
        else:
            continue
        try:
            changes[name.lower()] = read(_as_text(value))
        except Invalid as error:
            raise Invalid(f"The setting {where} is wrong. {error}") from None
    return replace(settings, **changes)


def _check_environment() -> None:
    """Refuse a variable that is nearly a setting. Other programs' names may begin ARK_ too."""
    known = [f"ARK_{name}" for name in (*_READERS, "INSTANCE")]
    for name in os.environ:
        if name.upper().startswith("ARK_") and name not in known:
            meant = get_close_matches(name.upper(), known, n=1, cutoff=0.88)
            if meant:
                raise Invalid(f"The variable {name} would be ignored. Name it {meant[0]}.")


def _read_file(path: Path) -> dict[str, Any]:
    """Run config.py. Refuse it if it sets anything that would have no effect."""
    try:
        code = path.read_bytes()
        if b"\0" in code:
            raise Invalid(f'{path} is in UTF-16, which Notepad calls "Unicode". Save it as UTF-8.')
        nodes = list(ast.walk(ast.parse(code, path.name)))
        values = runpy.run_path(str(path))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except Invalid:
        raise
    except PermissionError as error:
        remedy = "Let this user read it, or name the right folder, as in ARK_INSTANCE."
        raise Invalid(f"{path} cannot be read: {error}. {remedy}") from None
    except Exception as error:
        raise Invalid(
            f'{path} cannot be read: {error}. Each line must be like NAME = "text", '
            "NAME = 8 or NAME = True."
        ) from None
    for node in nodes:
        has_no_value = isinstance(node, ast.AnnAssign) and not node.value
        is_a_bare_test = isinstance(node, ast.Expr) and isinstance(
            node.value, ast.Compare | ast.Name
        )
        if has_no_value or is_a_bare_test:
            line = quoted(ast.unparse(node))
            raise Invalid(f"In {path}, {line} sets nothing. Write it as NAME = value.")
    names = [node for node in nodes if isinstance(node, ast.Name)]
    used = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    for name in sorted({name.id for name in names} - used - _READERS.keys()):
        if name in values and not name.startswith("_"):
            raise Invalid(f"{path} sets {name}, which is not one of: {', '.join(_READERS)}.")
    return values


def _as_text(value: Any) -> str:
    """Write a value of config.py as the environment would give it."""
    if isinstance(value, list | tuple | set):
        return ",".join(map(str, value))
    return "" if value is None else str(value).strip()


def _read_flag(text: str) -> bool:
    if text.lower() in ("true", "yes", "on", "1"):
        return True
    if text.lower() in ("false", "no", "off", "0", ""):
        return False
    raise Invalid(f"{quoted(text)} is neither true nor false. Give one of those.")


def _number_reader(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (re.fullmatch("[0-9]{1,9}", text) and lowest <= int(text) <= highest):
            raise Invalid(f"Give a whole number from {lowest} to {highest:,}, not {quoted(text)}.")
        return int(text)

    return read


def _read_label(text: str) -> str:
    if text not in (LABEL, CLASSIC_LABEL):
        raise Invalid(f"Give {LABEL} or {CLASSIC_LABEL}, not {quoted(text)}.")
    return text


def _read_names(text: str) -> tuple[str, ...] | None:
    return None if text == "all" else tuple(text.replace(",", " ").split())


def _read_language(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{2,3}(?:[-_][A-Za-z]+)?", text):
        raise Invalid(f"Give a language's code, such as fr, not {quoted(text)}.")
    return re.split("[-_]", text.lower())[0]


def _read_networks(text: str) -> tuple[Network, ...]:
    try:
        return tuple(map(ip_network, text.replace(",", " ").split()))
    except ValueError as error:
        raise Invalid(f"{error}. Give networks such as 10.1.0.0/16.") from None


_READERS: dict[str, Callable[[str], Any]] = {
    "NAAN": check_naan,
    "SHOULDER": check_shoulder,
    "BASE_URL": check_resolver,
    "LABEL": _read_label,
    "FALLBACK_RESOLVER": check_resolver,
    "READ_ONLY": _read_flag,
    "OPEN_MINTING": _read_flag,
    "MAX_MINT_COUNT": _number_reader(1, 1_000_000),
    "DEFAULT_BLADE_LENGTH": _number_reader(1, MAX_BLADE_LENGTH),
    "TRY_ON_BAD_CHECKSUM": _read_flag,
    "ACCEL": _read_flag,
    "TRUSTED_PROXIES": _number_reader(0, 10),
    "FEATURES": _read_names,
    "FOLLOWING": _read_flag,
    "LANGUAGE": _read_language,
    "ALLOW_NETWORKS": _read_networks,
}
