"""A reading says what each column of a sheet is. It is shown, and can be corrected."""

from dataclasses import dataclass, field

from ark_n2t.model.errors import quoted

from ...toolkit.tables.header import Header
from ...toolkit.tables.sheet import Choices, Fault, Remark, Sheet
from ...toolkit.tables.words import EXPORTED, plain
from .survey import Contents

FIELD, SKIP, OLD_URL = "field", "skip", "old_url"
ROLES = (*EXPORTED, OLD_URL)  # that one column at most can have; the others are fields, or skipped


@dataclass
class Column:
    index: int  # from 0
    header: str
    holds: Contents
    role: str = ""
    field: str = ""  # the name that it has, or would have, in the description
    chosen: bool = False  # by the user, so that nothing more is asked about it
    in_question: bool = False
    is_hidden: bool = False  # in its workbook

    @property
    def plain_header(self) -> str:
        return plain(self.header)

    @property
    def label(self) -> str:
        return quoted(self.header.strip()) if self.header.strip() else f"number {self.index + 1}"

    @property
    def is_public(self) -> bool:
        """Whether anyone can read it, once its ARK is published."""
        return self.role != SKIP


@dataclass
class Reading:
    sheet: Sheet
    choices: Choices
    header: Header
    columns: list[Column]
    row_count: int
    usual_width: int
    exact: bool  # a program wrote the sheet, so its cells come back to the letter
    statuses: dict[str, str] = field(default_factory=dict)  # the state that each word means
    questions: list[Fault] = field(default_factory=list)  # nothing is stored while there are any
    in_doubt: set[str] = field(default_factory=set)  # the roles that a question is about
    stored_ids: set[str] = field(default_factory=set)  # of those that are not as shown
    notes: list[Remark] = field(default_factory=list)
    left_out: list[Remark] = field(
        default_factory=list
    )  # the cells and lines that its rows dropped

    def column_for(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    @property
    def status_words(self) -> dict[str, str]:
        """The status column's words that are not usual ones, each with its state if it has one."""
        column = self.column_for("status")
        if not column or column.plain_header == "_status":  # EZID's, which has a reason in it too
            return {}
        chosen = set(map(plain, self.choices.statuses))
        words = {plain(value): value for value in sorted(column.holds.values) if value}
        return {
            value: self.statuses.get(word, "")
            for word, value in words.items()
            if word in chosen or word not in self.statuses
        }
