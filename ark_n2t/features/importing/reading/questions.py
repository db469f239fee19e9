"""What must be asked before a reading may be stored."""

from collections.abc import Callable, Collection, Iterator

from ark_n2t.model.errors import quoted
from ark_n2t.model.record import PUBLIC

from ...toolkit.tables import words
from ...toolkit.tables.sheet import Fault
from .reading import FIELD, OLD_URL, SKIP, Column, Reading

_MOST_WORDS = 20  # to ask about: a column with more is no status


def find_questions(reading: Reading, naans: Collection[str]) -> list[Fault]:
    questions = list(_about_status_words(reading))
    if reading.choices.parts and not reading.column_for("ark"):
        return [Fault(0, f"Say which column names the parts: {_labels(reading)}.", ("ark_column",))]
    has_no_header = reading.sheet.headers is None and not reading.header.cells
    is_all_said = reading.choices.columns and reading.choices.keep_only is not None
    if has_no_header and _undecided(reading) and not is_all_said:
        message = "No header was found. Add one, or say what each column is, by its number."
        return [Fault(0, message, ("column", "skip_others"))]
    for role, ask in (("ark", _about_arks), ("url", _about_urls), ("status", _about_states)):
        is_open = role not in reading.choices.absent | reading.in_doubt
        if is_open and not reading.column_for(role):
            questions += ask(reading, naans)
    if not reading.exact:
        questions += _about_garbled_letters(reading)
    is_identified = any(map(reading.column_for, ("ark", "url", "local_id")))
    if reading.row_count and not (is_identified or questions or reading.questions):
        message = (
            f"No header says which column has the ARK, the URL or your own id: {_labels(reading)}."
        )
        questions.append(Fault(0, message, ("ark_column", "url_column", "local_id_column")))
    return questions


def about_moves(reading: Reading, is_target: Callable[[str], bool]) -> Iterator[Fault]:
    """Never mint for the new addresses of a list that says where pages have gone."""
    new = reading.column_for("url")
    if not new or any(map(reading.column_for, ("ark", "local_id", OLD_URL))):
        return
    is_a_pair = sum(bool(column.holds.filled) for column in reading.columns) == 2
    for old in _undecided(reading):
        is_called_so = old.plain_header in ("old", "old url")
        may_be_old = old.holds.urls and (is_called_so or (is_a_pair and not old.holds.repeats))
        if may_be_old and old.holds.often(is_target) and not new.holds.often(is_target):
            message = (
                f"The column {old.label} holds the targets of stored ARKs. Say whether it is "
                f"{OLD_URL}, as in a list of moves; or a field, or to be left out."
            )
            yield Fault(0, message, ("column",))


def _about_arks(reading: Reading, naans: Collection[str]) -> Iterator[Fault]:
    """Never mint for a row that has an ARK in some column."""
    url_column = reading.column_for("url")
    if url_column and not url_column.chosen and url_column.holds.naans & set(naans):
        yield _question("ark", url_column, "holds addresses with ARKs of this service")
    for column in _undecided(reading):
        bare = column.holds.bare_arks
        if column.holds.naans or column.holds.arks or bare.keys() & set(naans):
            yield _question("ark", column, "holds ARKs")
        elif column.plain_header in words.IDENTIFIERS and column.holds.mostly(bare.total()):
            what = f"holds the likes of {quoted(column.holds.sample)}, with no ark: label"
            yield _question("ark", column, f"{what} and no NAAN of ours")


def _about_urls(reading: Reading, naans: Collection[str]) -> Iterator[Fault]:
    """Never leave ARKs without targets while a column has addresses."""
    for column in _undecided(reading):
        if column.holds.urls:
            yield _question("url", column, "holds URLs")
        elif column.holds.has_partial_addresses or (
            column.plain_header in words.LINKS and column.holds.filled
        ):
            sample = quoted(column.holds.sample)
            if not column.holds.naans:
                yield _question("url", column, f"holds links such as {sample}, but no full URL")


def _about_states(reading: Reading, naans: Collection[str]) -> Iterator[Fault]:
    """Never publish a row that a column calls reserved or withdrawn."""
    for column in _undecided(reading):
        states = [words.STATUS_WORDS.get(words.plain(value)) for value in column.holds.values]
        if states and all(states) and set(states) != {PUBLIC}:
            column.in_question = True
            yield Fault(
                0,
                f"The column {column.label} holds words such as {quoted(column.holds.sample)}. "
                "Say whether it is the status, a field of the description, or to be left out.",
                ("column",),
            )


def _about_status_words(reading: Reading) -> Iterator[Fault]:
    column = reading.column_for("status")
    unknown = [word for word, state in reading.status_words.items() if not state]
    if not column:
        return
    for word in unknown[:_MOST_WORDS]:
        message = (
            f"Does {quoted(word)}, in the column {column.label}, mean public, "
            "reserved or withdrawn?"
        )
        yield Fault(0, message, ("status",))
    if unknown:
        yield Fault(
            0,
            "If that column is about the objects and not their ARKs, "
            f"head it '{words.EXACT}status', or leave it out.",
            ("column",),
        )


def _about_garbled_letters(reading: Reading) -> Iterator[Fault]:
    if (reading.choices.encoding or "").lower().replace("-", "") == "utf8":
        return
    for column in reading.columns:
        if column.holds.garbled and column.role != SKIP:
            yield Fault(
                0,
                f"The column {column.label} has garbled letters, as in "
                f"{quoted(column.holds.garbled)}. Export the file again, as UTF-8. "
                "If they are right as they are, choose the encoding utf-8.",
                ("encoding",),
            )
            return


def _question(role: str, column: Column, what: str) -> Fault:
    column.in_question = True
    name = "the ARK" if role == "ark" else "the target"
    return Fault(
        0,
        f"The column {column.label} {what}. Say whether it is {name}, a field, or to be left out.",
        (f"{role}_column", "column"),
    )


def _undecided(reading: Reading) -> list[Column]:
    return [
        column
        for column in reading.columns
        if column.role in (FIELD, SKIP)
        and column.holds.filled
        and not column.chosen
        and not column.header.startswith(words.EXACT)
        and column.plain_header not in words.SURE[SKIP]
    ]


def _labels(reading: Reading) -> str:
    return ", ".join(column.label for column in reading.columns[:30])
