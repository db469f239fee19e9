"""Every kind of work, in any order, on so few values that they collide."""

import random

import pytest

from tests.catalogues import page, record
from tests.doors import submit
from tests.servers import mock_site


class Day:
    def __init__(self, site, draw, catalogues):
        self.site, self.draw, self.catalogues = site, draw, catalogues
        self.browser, self.backups = site.staff(), []

    def values(self):
        choose = self.draw.choice
        return {
            "url": f"https://example.org/items/{choose(range(6))}",
            "mark": choose(["", "", "MS 1", "ms01", "MS 2", "MS 3"]),
            "title": choose(["", "Inn", "Inn, verso", "Tides", "Mill"]),
            "creator": choose(["", "Ames", "Roy"]),
            "date": choose(["", "1901", "1902"]),
        }

    def ark(self):
        return self.draw.choice([*sorted(self.site.records()), "ark:12345/x5b"])

    def run(self, *arguments):
        self.site.run(*arguments, status=None)

    def answer(self):
        return "--doubts", self.draw.choice(["same", "same", "new", "skip"])

    def harvest(self):
        name = self.draw.choice(sorted(self.catalogues))
        listed = self.catalogues[name]
        for _ in range(2):
            number = self.draw.randrange(5)
            changed = dict(self.draw.sample(sorted(self.values().items()), 2))
            listed[number] = listed.get(number, self.values()) | changed
        listed.pop(self.draw.randrange(10), None)
        self.run("harvest", name, "--anyway", *self.answer())

    def sheet(self):
        rows = [[*self.values().values(), self.draw.choice(["", "", self.ark()])] for _ in range(2)]
        lines = ["url,local_id,title,creator,date,ark", *('"' + '","'.join(r) + '"' for r in rows)]
        options = self.draw.sample(["--mint", "--update", "--reserved"], 2)
        self.run("import", self.site.file("\n".join(lines)), *options, *self.answer())

    def edit(self):
        name = self.draw.choice(["title", "creator", "date"])
        self.run("update", self.ark(), "--set", f"{name}={self.values()[name]}")

    def state(self):
        commands = ["withdraw", "withdraw --hide-description", "publish", "delete"]
        self.run(*self.draw.choice(commands).split(), self.ark())

    def join(self):
        submit(self.browser, f"/admin/ark?id={self.ark()}", "*", do="same as", same_as=self.ark())

    def undo(self):
        (last,) = self.site.sql("SELECT coalesce(max(number), 1) FROM Change")[0]
        self.run("undo", max(1, last - self.draw.randrange(3)))

    def remove_field(self):
        self.run("remove-field", self.draw.choice(["creator", "date"]))

    def backup(self):
        self.backups.append(self.site.folder / f"{len(self.backups)}.db")
        self.site.run("backup", self.backups[-1])

    def restore(self):
        self.run("restore", self.draw.choice(self.backups), "--yes")

    def look(self):
        self.run("doctor")
        for path in ("", "catalogue?id=a", "catalogue?id=b", "changes", f"ark?id={self.ark()}"):
            assert self.browser.get(f"/admin/{path}", status="*").status_int in (200, 404)


WORK = [Day.harvest] * 4 + [Day.sheet] * 2
WORK += [
    Day.edit,
    Day.state,
    Day.join,
    Day.undo,
    Day.remove_field,
    Day.backup,
    Day.restore,
    Day.look,
]


def listing(listed):
    return page(
        record(
            f"oai:example.org:{number}",
            identifier=[values["url"], values["mark"]],
            **{name: values[name] for name in ("title", "creator", "date") if values[name]},
        )
        for number, values in listed.items()
    )


@pytest.mark.parametrize("seed", range(3))
def test_nothing_crashes_and_nothing_hidden_is_shown_unasked(site, seed):
    draw, catalogues = random.Random(seed), {"a": {}, "b": {}}
    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    with mock_site(lambda request: listing(catalogues[request.path[1]])) as mock:
        site.run("source", "add", "a", mock.url + "/a")
        site.run("source", "add", "b", mock.url + "/b", *["--reserved"] * (seed % 2))
        day, before = Day(site, draw, catalogues), {}
        day.backup()
        for work in draw.choices(WORK, k=60):
            work(day)
            after = site.records()
            if work not in (Day.state, Day.undo):
                assert before.keys() <= after.keys()
                hidden = [ark for ark in before if before[ark].get("hide_description")]
                assert all(after[ark].get("hide_description") for ark in hidden), work
            before = after
    assert len(before) > 3
