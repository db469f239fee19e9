import pytest

from tests.conftest import new_site


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """For refusals that store nothing: x5a has no URL, and x5gone is withdrawn."""
    site = new_site(tmp_path_factory.mktemp("shared"))
    site.run("add", "ark:12345/x5a", "--set", "title=Map")
    site.run("add", "ark:12345/x5gone", "https://example.org/gone")
    site.run("withdraw", "ark:12345/x5gone", "--reason", "Sold in 1901")
    assert site.key
    return site
