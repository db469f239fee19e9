import pytest

from tests.catalogues import page
from tests.servers import mock_site


@pytest.fixture
def catalogue(site):
    """A source named cat, which gives its `records`."""
    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    with mock_site(lambda _: page(mock.records)) as mock:
        mock.records = []
        site.run("source", "add", "cat", mock.url)
        yield mock
