"""The first half of an import, which needs no write lock: checking rows, and staging them."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from ark_n2t.model.ark import LABEL, join
from ark_n2t.model.errors import Conflict, Forbidden, Invalid, about, quoted
from ark_n2t.model.record import PUBLIC, check_values
from ark_n2t.model.target import check_url
from ark_n2t.model.urls import page_of
from ark_n2t.store import records
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import Shoulder, choose_shoulder
from ark_n2t.store.web_pages import arks_with_urls

from ...toolkit.changes.arks import editable_ark, stored_record
from ...toolkit.tables.dumps import read_time
from ...toolkit.tables.sheet import Fault
from ..rows import Row
from . import staging
from .checks import OTHER_SCHEME, ROUNDED, doubt_about_url, hyphen_clash, identify, merged
from .plan import Plan, Report
from .staging import Incoming

_PAGE_AT_EZID = re.compile(r"https?://(?:ezid\.[^/]*|[^/]*/ezid)/(?:tombstone/)?id/ark")


class Loader:
    def __init__(self, instance: Instance, plan: Plan, report: Report) -> None:
        self.instance, self.plan, self.report = instance, plan, report
        self.has_rows_without_ark = False
        self.parent = None
        if plan.under:
            with about("under"):
                self.parent = stored_record(instance, editable_ark(instance, plan.under))

    @cached_property
    def shoulder(self) -> Shoulder:
        """Where to mint. It is chosen only once a row needs it."""
        return choose_shoulder(self.instance, self.plan.naan, self.plan.shoulder)

    def load(self, rows: Iterable[Row | Fault]) -> None:
        db = self.instance.db
        with db.snapshot():
            staging.load(db, self._sound_rows(rows))
            for column, condition in (("ark", staging.IS_NEW), ("known_by", staging.IS_TO_MINT)):
                for same in staging.repeated(db, column, condition):
                    self._merge(same)

    def _sound_rows(self, rows: Iterable[Row | Fault]) -> Iterator[Incoming]:
        report, parent = self.report, self.parent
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
            if parent and parent.status != PUBLIC and not row.status:
                row = row._replace(status=parent.status)
            url, faults = row.url.strip(), report.fault_count
            known_by, spelling = self._identify(row)
            self._check_values(row, known_by, url)
            if report.fault_count == faults:
                if url:
                    report.with_target += 1
                    report.at_ezid += "ezid" in url and bool(_PAGE_AT_EZID.match(url))
                else:
                    report.no_target(row.line)
                yield self._columns(row, known_by, spelling, url)

    def _identify(self, row: Row) -> tuple[str, str | None]:
        try:
            known_by, spelling = identify(row, self.plan, self.parent.ark if self.parent else None)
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

    def _columns(self, row: Row, known_by: str, spelling: str | None, url: str) -> Incoming:
        created, updated = (
            row.created and read_time(row.created),
            row.updated and read_time(row.updated),
        )
        fields = records.as_column(row.description) or ""
        values = row.line, url, row.status, row.reason, row.local_id, fields, created, updated
        if known_by.startswith(LABEL):
            return Incoming(known_by, *values, spelling or "")
        self.has_rows_without_ark = True
        descriptor, scope = self.shoulder
        number = descriptor.number_for(row.local_id, attempt=0)
        ark = join(descriptor.naan, descriptor.name_for(number))
        path, mark, query = page_of(url).partition("?") if url else ("", "", "")
        ark = ark if ark in scope else ""
        return Incoming(
            ark, *values, "", known_by, row.former_id, row.former_url, path, mark + query
        )

    def _merge(self, rows: list[staging.Staged]) -> None:
        first = rows[0]
        edit = first.edit
        for row in rows[1:]:
            try:
                edit = merged(row.known_by or row.ark, first.line, edit, row.line, row.edit)
                self.report.repeated += 1
            except Conflict as conflict:
                error = conflict
                one, other = first.spelling or first.ark, row.spelling or row.ark
                if not row.known_by and one.count("-") + other.count("-") and one != other:
                    error = hyphen_clash(
                        f"{one} on line {first.line}", f"{other} on line {row.line}"
                    )
                self.report.fault(row.line, str(error))
        staging.replace_with_merged(self.instance.db, rows, edit)
