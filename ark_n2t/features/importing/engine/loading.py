"""The first half of an import, which needs no write lock: checking rows, and staging them."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from ark_n2t.model.ark import LABEL, PRACTICE_NAAN, join, naan_of
from ark_n2t.model.clues import codes_of, shelf_key
from ark_n2t.model.errors import Forbidden, Invalid, about, quoted
from ark_n2t.model.record import WITHDRAWN, check_values
from ark_n2t.model.scope import Scope
from ark_n2t.model.target import check_url
from ark_n2t.model.urls import clean_url, page_of, private_host, private_target_notice
from ark_n2t.store import records
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import outgrown_naans
from ark_n2t.store.shoulders import Shoulder, choose_shoulder
from ark_n2t.store.web_pages import arks_with_urls

from ...toolkit.changes.arks import editable_ark, meant, state_of, stored_record, unusual_spelling
from ...toolkit.tables.dumps import read_time
from ...toolkit.tables.sheet import Fault
from ..rows import Row
from . import moves, staging
from .checks import OTHER_SCHEME, ROUNDED, doubt_about_url, identify
from .matching import Scopes
from .plan import Plan, Report
from .repeats import merge_repeats
from .staging import Incoming

_MOSTLY_NEW = 5000  # rows in a row: after so many, to look each up costs more than it saves
_NOWHERE = Scope(longer=("",))
_PAGE_AT_EZID = re.compile(r"https?://(?:ezid\.[^/]*|[^/]*/ezid)/(?:tombstone/)?id/ark")


class Loader:
    def __init__(self, instance: Instance, plan: Plan, report: Report) -> None:
        self.instance, self.plan, self.report = instance, plan, report
        self._kinds: set[str] = set()  # of what the rows are known by
        self.is_first_import, self._new_in_a_row = False, 0
        self.parent = None
        if plan.under:
            with about("under"):
                self.parent = stored_record(instance, editable_ark(instance, plan.under))

    @property
    def has_rows_without_ark(self) -> bool:
        return bool(self._kinds - {"ark"})

    @property
    def scopes(self) -> Scopes:
        """Where the ARKs are looked for, of the rows that have been loaded so far."""
        if not self.has_rows_without_ark:
            return Scopes(self.instance.scope(), self.instance.scope())
        try:
            return Scopes(self.instance.scope(self.shoulder.descriptor.naan), self.shoulder.scope)
        except Invalid:
            if self.plan.mint or self.plan.update_only:
                raise
        return Scopes(_NOWHERE, _NOWHERE)  # no shoulder was chosen, so each is a row with no ARK

    @cached_property
    def shoulder(self) -> Shoulder:
        """Where to mint. It is chosen only once a row needs it."""
        return choose_shoulder(self.instance, self.plan.naan, self.plan.shoulder)

    def load(self, rows: Iterable[Row | Fault]) -> None:
        db = self.instance.db
        with db.snapshot():
            self.is_first_import = not db.row("SELECT 1 FROM Ark LIMIT 1")
            if self.plan.moves:
                rows = moves.with_arks(self.instance, rows, self.plan, self.report)
            staging.load(db, self._sound_rows(rows))
            if not self.plan.is_judged:
                merge_repeats(db, self.plan, self.report, self._kinds, self.scopes.shoulder)

    def _sound_rows(self, rows: Iterable[Row | Fault]) -> Iterator[Incoming]:
        report, parent = self.report, self.parent
        practice = tuple(map(join, outgrown_naans(self.instance.db)))
        for row in rows:
            if isinstance(row, Fault):
                report.fault(*row)
                continue
            if (
                row.ark
                and not row.ark.startswith(LABEL)
                and not parent
                and OTHER_SCHEME.match(row.ark)
            ):
                report.skip(row.line, f"{quoted(row.ark)} is not an ARK.")
                continue
            if parent and parent.status == WITHDRAWN == (row.status or WITHDRAWN):  # stored or not
                fields = {**row.description, **state_of(parent).description}
                row = row._replace(status=WITHDRAWN, description=fields)
            url, faults = clean_url(row.url), report.fault_count
            known_by, spelling = self._identify(row)
            if known_by.startswith(practice) and self._is_replaced(row.line, known_by):
                row = row._replace(ark="", spelling="", created="", updated="")
                known_by, spelling = self._identify(row)
            self._check_values(row, known_by, url)
            if report.fault_count == faults:
                if url:
                    report.with_target += 1
                    report.at_ezid += "ezid" in url and bool(_PAGE_AT_EZID.match(url))
                else:
                    report.no_target(row.line)
                yield self._columns(row, known_by, spelling, url)
                if private_host(url):
                    self._notice_private(known_by, url)

    def _is_replaced(self, line: int, ark: str) -> bool:
        """Say whether a practice ARK that was given out here is to make way for a real one."""
        db, plan = self.instance.db, self.plan
        is_stored = bool(records.get(db, ark))
        if is_stored and naan_of(ark) != PRACTICE_NAAN:  # it may be in use until staff clear it
            return False
        was_ours = is_stored or db.row("SELECT 1 FROM Spent WHERE ark = ?", (ark,))
        if not was_ours or plan.is_judged or plan.keep_stored:
            return False
        is_minting = plan.may_mint and not plan.under
        if is_minting and self.shoulder.descriptor.naan not in (PRACTICE_NAAN, naan_of(ark)):
            self.report.notice(0, "Its practice ARKs give way to real ones, in the sheet too.")
            return True
        remedy = "Have real ones minted in their place."
        if is_stored:
            self.report.notice(0, f"It has practice ARKs, which are not to be cited. {remedy}")
        else:
            self.report.fault(line, f"{ark} was for practice, and is deleted. {remedy}", ("mint",))
        return False

    def _notice_private(self, known_by: str, url: str) -> None:
        ark = known_by if known_by.startswith(LABEL) else self.scopes.naan.prefix
        if notice := private_target_notice(ark, url):
            self.report.notice(0, notice)

    def _identify(self, row: Row) -> tuple[str, str | None]:
        try:
            known_by, spelling = identify(row, self.plan, self.parent.ark if self.parent else None)
            if "%" in known_by and known_by.startswith(LABEL):
                clean = meant(self.instance.db, spelling or known_by)
                known_by, spelling = clean.ark, unusual_spelling(clean)
            if self.instance.actor.naan and known_by.startswith(LABEL):
                editable_ark(self.instance, known_by)
        except (Invalid, Forbidden) as error:
            self.report.fault(row.line, str(error), error.options)
            self.report.forbidden |= isinstance(error, Forbidden)
            return "", None
        return known_by, spelling

    def _check_values(self, row: Row, known_by: str, url: str) -> None:
        try:
            if url:
                self._check_url(url)
            check_values(row.status, row.reason, row.local_id, row.description)
            doubt = doubt_about_url(url)
            if doubt and not self._is_as_exported(known_by, "url", row.url):
                raise Invalid(doubt)
            is_rounded = "+" in row.local_id and ROUNDED.fullmatch(row.local_id)
            if is_rounded and not self._is_as_exported(known_by, "local_id", row.local_id):
                raise self._rounded_id(row.local_id, url)
        except Invalid as error:
            self.report.fault(row.line, str(error), error.options)

    def _is_as_exported(self, ark: str, name: str, value: str) -> bool:
        """Say whether an odd value is stored already, or comes unedited from another service."""
        stored = records.get(self.instance.db, ark)
        return getattr(stored, name) == value if stored else self.plan.exact

    def _check_url(self, url: str) -> None:
        try:
            check_url(url, allow_paths=self.instance.settings.accel)
        except Invalid as error:
            if ":" in url or url.startswith("www."):
                raise
            raise Invalid(f"{error} Or say what such paths are joined to.", "url_base") from None

    def _rounded_id(self, local_id: str, url: str) -> Invalid:
        db = self.instance.db
        message = (
            f"A spreadsheet has turned the local id into the rounded number {quoted(local_id)}."
        )
        known = records.first_in(db, self.instance.scope(), arks_with_urls(db, [url], hidden=True))
        if known and known.local_id:
            message += f" Its URL already has {known.ark}, under {quoted(known.local_id)}."
        return Invalid(f"{message} Format the column as text, and put the id back.")

    def _columns(self, row: Row, name: str, spelling: str | None, url: str) -> Incoming:
        created = row.created and read_time(row.created)
        updated = row.updated and read_time(row.updated)
        is_given, fields = name.startswith(LABEL), records.as_column(row.description) or ""
        self._kinds.add("ark" if is_given else "local id" if row.local_id else "page")
        values = (name, is_given, row.line, url, row.status, row.reason, row.local_id, fields)
        more = created, updated, spelling or "", row.former_id, row.former_url
        ark, page = name if is_given else "", ""
        if self._seems_stored(ark, row.local_id, url):
            return Incoming(*values, *more, ark)
        if not is_given and self.plan.may_mint:
            descriptor, scope = self.shoulder
            ark = join(descriptor.naan, descriptor.name_for(descriptor.number_for(row.local_id, 0)))
            ark = ark if ark in scope else ""
        if not is_given and url and not self.is_first_import:
            page = page_of(url)
        path, mark, query = page.partition("?")
        codes = codes_of(url, row.local_id, row.description)
        return Incoming(*values, *more, ark, path, mark + query, *codes, shelf_key(row.local_id))

    def _seems_stored(self, ark: str, local_id: str, url: str) -> bool:
        """Say whether a row needs no name and no codes. Next month's sheet is mostly such rows."""
        if self.is_first_import or self._new_in_a_row > _MOSTLY_NEW:
            return False
        where = "Ark WHERE ark" if ark else "Detail WHERE local_id" if local_id else "Ark WHERE url"
        sql = f"SELECT ark FROM {where} = ?{'' if local_id else ' LIMIT 1'}"
        found = self.instance.db.connection.execute(sql, (ark or local_id or url,)).fetchall()
        if found and local_id and not ark and self.plan.mint:  # each shoulder has ids of its own
            found = [row for row in found if row[0] in self.shoulder.scope]
        self._new_in_a_row = 0 if found else self._new_in_a_row + 1
        return bool(found)
