"""What an import is asked to do, and its report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ark_n2t.model.record import Record

from ...toolkit.identity.doubts import Doubts
from ...toolkit.tables.sheet import MOST_LISTED, Fault, Remark

COUNTS = ("added", "minted", "updated", "unchanged", "repeated")  # counted in a Report
MOST_EXAMPLES = 100  # as many as a person will read


@dataclass(frozen=True)
class Plan:
    mint: bool = False  # for rows without an ARK
    update: bool = False  # values that are stored already
    under: str | None = None  # the ARK that the rows are parts of
    naan: str | None = None  # where to mint
    shoulder: str | None = None
    reserved: bool = False  # new ARKs are
    update_only: bool = False  # as `update`, and nothing is added
    doubts: str = ""  # the answer to every doubt
    answers: Mapping[str, str] = field(default_factory=dict)  # or to some, by their ids
    # These come from the reading.
    exact: bool = False  # a program wrote the values, so none has a typo or a remark
    id_field: str = ""  # the field that an earlier import may have kept the local ids in
    no_local_ids: bool = False  # the user says that no column has any, and that the rows are new
    moves: bool = False  # it lists old and new targets, so it updates and never mints
    is_judged: bool = False  # each row has been given its ARK, or found to be a new object
    keep_stored: bool = False  # the file is a database like this one, to supply what this lacks
    database: Path | None = None  # that file, for its qualifier rules and shoulders

    @property
    def may_update(self) -> bool:
        return self.update or self.adds_nothing

    @property
    def adds_nothing(self) -> bool:
        return self.update_only or self.moves

    @property
    def may_mint(self) -> bool:
        return self.mint and not self.adds_nothing


@dataclass
class Report:
    added: int = 0
    minted: int = 0
    updated: int = 0
    unchanged: int = 0
    repeated: int = 0
    skipped: list[Remark] = field(default_factory=list)
    skipped_count: int = 0
    faults: list[Fault] = field(default_factory=list)
    fault_count: int = 0
    forbidden: bool = False  # some of the faults are ARKs that the actor may not touch
    new_naans: list[str] = field(default_factory=list)
    # What the person should know before confirming. The lists hold the first few.
    notices: list[Remark] = field(default_factory=list)
    with_target: int = 0
    without_target: int = 0
    lines_without_target: list[int] = field(default_factory=list)
    reversals: int = 0  # updates that bring back a value which was changed since
    by_id_alone: int = 0  # updates whose row repeats nothing of the ARK's but its local id
    made_public: int = 0  # stored ARKs that were reserved or withdrawn
    at_ezid: int = 0  # targets that are an identifier's own page at EZID
    rules_and_shoulders: tuple[int, ...] = ()  # how many of each a database adds, if any
    published: int = 0  # new ARKs that anyone can see
    doubts: Doubts = field(default_factory=Doubts)
    first_record: Record | None = None

    def counts(self) -> str:
        counted = [f"{getattr(self, name):,} {name}" for name in COUNTS]
        return ", ".join([*counted, f"{self.skipped_count:,} skipped"])

    def fault(self, line: int, message: str, options: tuple[str, ...] = ()) -> None:
        self.fault_count += 1
        if len(self.faults) < MOST_LISTED:
            self.faults.append(Fault(line, message, options))

    def skip(self, line: int, message: str) -> None:
        self.skipped_count += 1
        if len(self.skipped) < MOST_LISTED:
            self.skipped.append(Remark(line, message))

    def notice(self, line: int, message: str) -> None:
        if len(self.notices) < MOST_EXAMPLES and Remark(line, message) not in self.notices:
            self.notices.append(Remark(line, message))

    def no_target(self, line: int) -> None:
        self.without_target += 1
        if len(self.lines_without_target) < MOST_EXAMPLES:
            self.lines_without_target.append(line)

    def warnings(self) -> list[str]:
        """Put in words what may not be meant."""
        warnings = []
        if self.without_target and self.with_target:
            lines = ", ".join(f"line {line}" for line in self.lines_without_target[:20])
            more = self.without_target - 20
            lines += f" and {more:,} more" if more > 0 else ""
            warnings.append(f"Unlike the others, these have no target: {lines}.")
        elif self.without_target and (self.added or self.minted):
            warnings.append("No row has a target.")
        if not (self.with_target or self.without_target or self.fault_count or self.skipped_count):
            warnings.append(
                "No rows were found. Is the file a table, with a header above its rows?"
            )
        if self.rules_and_shoulders:
            warnings.append(
                "Qualifier rules to add: {:,}. Shoulders: {:,}.".format(*self.rules_and_shoulders)
            )
        if self.at_ezid:
            warnings.append(
                f"{self.at_ezid:,} targets are an identifier's own page at EZID, "
                "which will be dead "
                "once the account closes. After the import, retarget that address up to /id/ (such "
                "as https://ezid.cdlib.org/id/) to /id/ at this service, which has the same pages."
            )
        if self.minted and self.by_id_alone > max(1, self.unchanged):
            warnings.append(
                f"{self.by_id_alone:,} rows have only a local id in common with the ARKs that they "
                "change. If this is another list with the same numbers, give it its own shoulder."
            )
        if self.made_public:
            warnings.append(f"Reserved or withdrawn ARKs that become public: {self.made_public:,}.")
        if self.reversals:
            warnings.append(
                f"In {self.reversals:,} of the updates, a value goes back to what it was before "
                "somebody edited it. If this is an old export, it would reverse newer edits."
            )
        return warnings
