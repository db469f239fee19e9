"""Importing through the API: the whole file is checked first, then stored batch by batch."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ark_n2t.cli.root import notice
from ark_n2t.features.importing.engine.checks import identify, known_by, merged
from ark_n2t.features.importing.engine.importer import OnStored
from ark_n2t.features.importing.engine.plan import MOST_EXAMPLES, Plan, Report
from ark_n2t.features.importing.rows import Row
from ark_n2t.model.ark import normalise
from ark_n2t.model.errors import ArkError, Conflict, Invalid, Unavailable

from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Effect, Preview, Trial
from ..toolkit.identity.clues import page_and_anchor
from ..toolkit.identity.doubts import Doubt
from ..toolkit.tables.sheet import Fault
from .client import Client

Batch = list[dict[str, Any]]

# A Report counts its faults and skipped rows itself, as they are added.
_SUMMED = {each.name for each in fields(Report) if each.type is int}
_SUMMED -= {"fault_count", "skipped_count"}
_ON_THE_SERVER = "Import such a list on the server."
_MAX_BYTES = 900_000  # under nginx's default limit on a request


@dataclass(frozen=True)
class BatchImporter:
    client: Client
    size: int

    def __call__(
        self, consent: Consent, rows: Iterator[Row | Fault], plan: Plan, on_stored: OnStored | None
    ) -> Trial[Report]:
        checked, stored = Report(), Report()
        if plan.database:
            checked.notice(0, "For its qualifier rules and shoulders, import it on the server.")
            plan = replace(plan, database=None)
        with tempfile.TemporaryFile("w+") as spool:

            def check_all() -> Iterator[Effect]:
                moved: dict[str, str | None] = {}
                for batch in self._batches(rows, plan, checked):
                    answer = self._send(batch, plan, checked, dry_run=True)
                    print(json.dumps([batch, answer.get("effects", [])]), file=spool)
                    for effect in map(Effect._make, answer.get("effects", ())):
                        after = effect.after_json
                        if plan.moves and moved.setdefault(effect.ark, after) != after:
                            message = f"{effect.ark} is moved elsewhere by an earlier batch."
                            checked.fault(batch[0]["line"], f"{message} {_ON_THE_SERVER}")
                        yield effect

            preview = Preview(check_all(), consent.shown)
            if checked.faults or checked.doubts.open or preview.differs or not consent.may_store:
                checked.faults.sort()
                return Trial(checked, preview)
            spool.seek(0)
            arks = []
            for number, (batch, effects) in enumerate(map(json.loads, spool)):
                try:
                    if consent.shown and number:  # it was previewed without the earlier ones
                        again = self._send(batch, plan, Report(), dry_run=True).get("effects", [])
                        if sorted(map(str, again)) != sorted(map(str, effects)):
                            raise Conflict("The next rows would no longer do just what was shown.")
                    arks += self._send(batch, plan, stored, dry_run=False)["arks"]
                except (ArkError, KeyboardInterrupt) as error:
                    raise Unavailable(
                        f"The rows before line {batch[0]['line']} are stored. Stopped at line "
                        f"{batch[0]['line']}: "
                        f"{str(error) or 'Interrupted.'} Run the same command again to finish: "
                        "no row is stored twice."
                    ) from None
        if on_stored:
            on_stored((line, ark) for line, ark in arks)
        return Trial(stored, is_stored=True)

    def _batches(self, rows: Iterator[Row | Fault], plan: Plan, report: Report) -> Iterator[Batch]:
        batch: Batch = []
        size = 0
        seen: dict[str, tuple[int, Edit]] = {}  # the server sees only one batch at a time
        arrived: dict[str, int] = {}  # the line that first moves an ARK to each page
        for row in rows:
            if isinstance(row, Fault):
                report.fault(*row)
                continue
            try:
                _compare(row, plan, seen)
            except Conflict as error:
                report.fault(row.line, str(error))
                continue
            values = {name: value for name, value in row._asdict().items() if value}
            length = len(json.dumps(values))
            if batch and (len(batch) == self.size or size + length > _MAX_BYTES):
                yield batch
                batch, size = [], 0
            batch.append(values)
            if row.old_url:
                earlier = arrived.get(page_and_anchor(row.old_url), row.line)
                if earlier < batch[0]["line"]:  # so that ARK would move on with this row's
                    message = f"Its old address is the new one of line {earlier}, in another batch."
                    report.fault(row.line, f"{message} {_ON_THE_SERVER}")
                arrived.setdefault(page_and_anchor(row.url), row.line)
            size += length
        if batch:
            yield batch

    def _send(self, batch: Batch, plan: Plan, report: Report, *, dry_run: bool) -> Any:
        # An older server refuses a field that it does not know, so only what is set is sent.
        chosen = {
            name: value
            for name, value in asdict(plan).items()
            if value or (name == "shoulder" and value is not None)
        }
        body = {**chosen, "dry_run": dry_run, "rows": batch}
        answer = self.client.call("POST", "api/v1/import", body)
        for name in _SUMMED:
            setattr(report, name, getattr(report, name) + answer.get(name, 0))
        report.lines_without_target += answer.get("lines_without_target", [])
        report.new_naans += [naan for naan in answer["new_naans"] if naan not in report.new_naans]
        for line, message in answer.get("notices", ()):
            report.notice(line, message)
        for line, message in answer["faults"]:
            options = [option for at, option in answer.get("options", ()) if at == line]
            report.fault(line, message, tuple(options))
        doubts = answer.get("doubts", {})
        report.doubts.open += doubts.get("open", 0)
        report.doubts.answered += doubts.get("answered", 0)
        if len(report.doubts.shown) < MOST_EXAMPLES:
            report.doubts.shown += map(Doubt.from_json, doubts.get("shown", ()))
        for line, message in answer["skipped"]:
            report.skip(line, message)
        if answer["change"]:
            notice(
                f"Lines {batch[0]['line']} to {batch[-1]['line']} are change {answer['change']}."
            )
        return answer


def _compare(row: Row, plan: Plan, seen: dict[str, tuple[int, Edit]]) -> None:
    with suppress(Invalid):  # the server reports those
        if row.old_url:
            row = row._replace(url=row.old_url, description={"new target": row.url})
        name, _ = identify(row, plan, plan.under and normalise(plan.under))
        edit = Edit(row.url, row.status, row.reason, row.local_id, row.description)
        line, first = seen.setdefault(name, (row.line, edit))
        if first is not edit:
            seen[name] = line, merged(plan, name, line, first, row.line, edit)
        # A row that has only a page is the object of one that has that page and more.
        page = known_by("", row.url) if row.url and not row.old_url else ""
        if other := page and seen.get(f"at {page}" if name == page else page):
            merged(plan, page, *other, row.line, edit)
        if page and name != page:
            seen.setdefault(f"at {page}", (row.line, edit))
