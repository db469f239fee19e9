import pytest

from ark_n2t.features.harvest import oai
from tests.catalogues import page
from tests.features.test_harvest import item
from tests.servers import mock_site


@pytest.fixture
def catalogue(site, monkeypatch):
    """A source named cat. Set its `records`, or else its whole `answer`."""

    def answer(request):
        return mock.answer(request) if mock.answer else page(mock.records)

    monkeypatch.setattr(oai, "PAUSES", [0] * len(oai.PAUSES))
    with mock_site(answer) as mock:
        mock.answer, mock.records = None, [item(1), item(2), item(3)]
        site.run("source", "add", "cat", mock.url + "/oai?page=oai&verb=Identify")
        yield mock
