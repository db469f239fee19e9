import os

import pytest
from hypothesis import HealthCheck, settings

from ark_n2t.features.toolkit.staff import passwords

from .doors import Site, fill_with_cases

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for name in list(os.environ):
    if name.startswith("ARK_") or name in ("NAAN", "SHOULDERS", "RESOLVER"):
        del os.environ[name]


@pytest.fixture(autouse=True)
def quick_passwords(monkeypatch):
    """A hash names its own cost. Servers and commands in other processes pay the real one."""
    monkeypatch.setattr(passwords, "_COST", "16:1:1")


def new_site(folder):
    site = Site(folder / "instance")
    site.run("init", "--naan", "12345", "--shoulder", "x5")
    return site


@pytest.fixture
def site(tmp_path):
    """NAAN 12345 with the shoulder x5, and no ARKs."""
    return new_site(tmp_path)


@pytest.fixture
def other(tmp_path):
    return new_site(tmp_path / "other")


@pytest.fixture
def cases(site):
    return fill_with_cases(site)


@pytest.fixture(scope="module")
def shared_cases(tmp_path_factory):
    """For tests that change nothing."""
    return fill_with_cases(new_site(tmp_path_factory.mktemp("cases")))
