"""A made-up collection lives through years of work. The test knows its true objects."""

import random
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import pytest

from ark_n2t import open_instance, resolve
from ark_n2t.features.harvest.harvest import harvest
from ark_n2t.features.importing.engine.importer import import_rows
from ark_n2t.features.importing.engine.plan import Plan
from ark_n2t.features.importing.rows import Row
from ark_n2t.features.toolkit.changes.previews import UNASKED
from ark_n2t.features.toolkit.identity.doubts import Answers
from tests.catalogues import record

QUIET = ("add", "delete", "retitle", "redate", "retype", "hide", "edit")
UPHEAVALS = ("shift", "close_gaps", "shuffle", "reload", "move", "migrate")


@dataclass(eq=False)
class Thing:
    serial: int
    id: int
    title: str
    date: str
    spelling: str = "{} Fi {}"
    is_hidden: bool = False
    ark: str = ""


class World:
    """With shelf marks, many things share a description. Without, each has its own."""

    def __init__(self, draw, has_marks):
        self.draw, self.has_marks = draw, has_marks
        self.things, self.made, self.host, self.highest = [], 0, 0, 0
        self.add(30)

    @property
    def listed(self):
        return [thing for thing in self.things if not thing.is_hidden]

    def mark(self, thing):
        return thing.spelling.format(thing.serial % 3 + 1, thing.serial) if self.has_marks else ""

    def url(self, thing):
        return f"https://site{self.host}.example.org/items/{thing.id}"

    def some(self, count):
        return self.draw.sample(self.listed, count)

    def new_ids(self, count):
        first = max((thing.id for thing in self.things), default=0) + 1
        return range(first, first + count)

    def add(self, count=3):
        for number in self.new_ids(count):  # so the id of the last one, if deleted, is used again
            self.made += 1
            title = self.draw.choice(["Harbour view", "Untitled", f"Map {self.made}"])
            if number <= self.highest and not self.has_marks:
                title = f"Map {self.made}"  # or nothing could tell it from a corrected date
            self.highest = max(self.highest, number)
            date = str(self.draw.choice([1950, 1951]) if self.has_marks else 1000 + self.made)
            self.things.append(Thing(self.made, number, title, date))

    def delete(self):
        self.highest = max(self.highest, *(thing.id for thing in self.things))
        gone = [*self.some(1), max(self.things, key=lambda thing: thing.id)]
        self.things = [thing for thing in self.things if thing not in gone]

    def retitle(self):
        for thing in self.some(3):
            self.made += 1
            thing.title = f"Chart {self.made}"

    def redate(self):
        for thing in self.some(3):
            self.made += 1
            thing.date = str(1000 + self.made)

    def retype(self):
        for thing in self.some(10):
            thing.spelling = self.draw.choice(["{}FI{}", "{} fi {:04}", "{}\xa0Fi\xa0{}"])

    def hide(self):
        hidden = self.some(2)
        for thing in self.things:
            thing.is_hidden = thing in hidden

    def shift(self):
        step = self.draw.choice([1, 2, 15])
        for thing in self.things:
            thing.id += step

    def close_gaps(self):
        for number, thing in enumerate(sorted(self.things, key=lambda thing: thing.id), 1):
            thing.id = number

    def shuffle(self):
        chosen = self.some(self.draw.choice([2, 3, 20]))
        for thing, number in zip(chosen, [t.id for t in chosen[1:] + chosen[:1]], strict=True):
            thing.id = number

    def reload(self):
        for thing, number in zip(self.some(10), self.new_ids(10), strict=True):
            thing.id = number

    def move(self):
        self.host += 1

    def migrate(self):
        self.move()
        self.shift()


class Institution:
    def __init__(self, site, catalogue, world):
        self.site, self.catalogue, self.world = site, catalogue, world
        self.questions, self.owners = 0, {}

    def answer(self, doubts, things):
        """Answer truthfully. A thing's own ARK must be among those on offer."""
        self.questions += doubts.open
        each = {}
        for doubt in doubts.shown:
            thing = things[int(doubt.label.split()[1])]
            assert not thing.ark or thing.ark in [one.ark for one in doubt.choices], (thing, doubt)
            each[doubt.id] = thing.ark or "new"
        return each

    def harvest(self, instance):
        world = self.world
        self.catalogue.records = [
            record(
                f"oai:example.org:{thing.id}",
                identifier=[world.url(thing), world.mark(thing)],
                title=thing.title,
                date=thing.date,
            )
            for thing in world.listed
        ]
        things = {thing.id: thing for thing in world.listed}
        night = partial(harvest, instance, UNASKED, "cat")
        if night(Answers()).result.doubts.open:
            doubts = night(Answers()).result.doubts  # a night passes unanswered
            assert not night(Answers(each=self.answer(doubts, things))).result.held_count
        arks = dict(instance.db.rows("SELECT id, ark FROM Harvested WHERE id NOT NULL"))
        return {thing: arks[str(number)] for number, thing in things.items()}

    def sheet(self, instance):
        world = self.world
        things = dict(enumerate(world.draw.sample(world.listed, len(world.listed)), 2))
        rows = [
            Row(
                line,
                url=world.url(t),
                local_id=world.mark(t),
                description={"title": t.title, "date": t.date},
            )
            for line, t in things.items()
        ]
        arks, answers = [], {}
        for _ in range(2):
            plan = Plan(mint=True, update=True, answers=answers)
            trial = import_rows(instance, UNASKED, rows, plan, arks.extend)
            assert trial.result.faults == []
            if trial.is_stored:
                return {things[line]: ark for line, ark in arks}
            answers = self.answer(trial.result.doubts, things)
        raise AssertionError(trial.result.doubts)

    def catch_up(self, door):
        with closing(open_instance(self.site.folder)) as instance:
            found = getattr(self, door)(instance)
            for thing in self.world.listed:
                ark = found[thing]
                assert self.owners.setdefault(ark, thing) is thing, (
                    f"by {door}, {thing} has got the ARK of {self.owners[ark]}"
                )
                assert thing.ark in ("", ark), f"by {door}, {thing} has got a second ARK"
                thing.ark = ark
            assert set(instance.db.column("SELECT ark FROM Ark")) <= set(self.owners)

    def check_targets(self):
        with closing(open_instance(self.site.folder)) as instance:
            for thing in self.world.listed:
                assert resolve(instance, thing.ark).url == self.world.url(thing), thing


def live(site, catalogue, seed, has_marks, doors):
    draw = random.Random(seed)
    world, seen = World(draw, has_marks), Counter()
    institution = Institution(site, catalogue, world)
    for door in doors:
        institution.catch_up(door)
    assert institution.questions == 0
    events = [*QUIET * 3, *UPHEAVALS * 2]
    for event in draw.sample(events, len(events)):
        print(event)  # for a failure's report
        questions, is_restored = institution.questions, draw.random() < 0.2
        if is_restored:
            site.run("backup", site.folder / "backup.db")
        if event == "edit":
            site.run("update", world.some(1)[0].ark, "--set", "note=Seen")
        else:
            getattr(world, event)()
        if event in UPHEAVALS:
            world.add()
        for door in draw.sample(doors, len(doors)):
            institution.catch_up(door)
        if is_restored:
            print("restore")
            site.run("restore", site.folder / "backup.db", "--yes")
            for door in doors:
                institution.catch_up(door)
        institution.check_targets()
        kind = "upheaval" if event in UPHEAVALS else "quiet"
        seen.update([event, *["restore"] * is_restored])
        seen[f"questions in {kind} times"] += institution.questions - questions
        seen[f"rows in {kind} times"] += len(world.listed) * len(doors)
    return seen


@pytest.mark.parametrize("doors", [["sheet"], ["harvest"], ["sheet", "harvest"]], ids="+".join)
@pytest.mark.parametrize("has_marks", [True, False], ids=["shelf marks", "descriptions"])
def test_no_ark_goes_to_another_object_and_no_object_gets_two(site, catalogue, has_marks, doors):
    seen = live(site, catalogue, 1, has_marks, doors)
    assert all(
        seen[event] for event in (*QUIET, *UPHEAVALS, "restore", "questions in upheaval times")
    )
    assert seen["questions in quiet times"] < seen["rows in quiet times"] / 50
