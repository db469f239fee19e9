"""Importing through the API: the whole file is checked first, then stored batch by batch."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..actions.importing import Plan, Report
from ..ark import labelled, normalise
from ..errors import ArkError, Invalid, Unavailable, quoted
from ..formats.rows import Fault, Row
from .client import Client

Batch = list[dict[str, Any]]

_MAX_BYTES = 900_000  # under nginx's default limit on a request


@dataclass(frozen=True)
class BatchImporter:
    client: Client
    size: int

    def __call__(
        self,
        rows: Iterator[Row | Fault],
        plan: Plan,
        on_stored: Callable[[Iterator[tuple[int, str]]], None] | None,
    ) -> Report:
        checked, stored = Report(), Report()
        with tempfile.TemporaryFile("w+") as spool:
            for batch in self._batches(rows, plan, checked):
                self._send(batch, replace(plan, dry_run=True), checked)
                print(json.dumps(batch), file=spool)
            if plan.dry_run or checked.faults:
                checked.faults.sort()
                return checked
            spool.seek(0)
            arks = []
            for batch in map(json.loads, spool):
                try:
                    arks += self._send(batch, plan, stored)
                except (ArkError, KeyboardInterrupt) as error:
                    raise Unavailable(
                        f"Stopped at line {batch[0]['line']}; the rows before it are stored. "
                        f"{str(error) or 'Interrupted.'} Run the same command again to finish: "
                        "no row is stored twice."
                    ) from None
        if on_stored:
            on_stored(iter(arks))
        return stored

    def _batches(self, rows: Iterator[Row | Fault], plan: Plan, report: Report) -> Iterator[Batch]:
        batch: Batch = []
        size = 0
        targets: dict[str, tuple[int, str]] = {}  # the server sees only one batch at a time
        for row in rows:
            if isinstance(row, Fault):
                report.fault(*row)
                continue
            if row.url and (key := _key(row, plan)):
                line, url = targets.setdefault(key, (row.line, row.url))
                if url != row.url:
                    both = f"{quoted(url)} on line {line} and {quoted(row.url)} on line {row.line}"
                    report.fault(row.line, f"{key} has the target {both}. Keep one.")
                    continue
            values = {name: value for name, value in row._asdict().items() if value}
            length = len(json.dumps(values))
            if batch and (len(batch) == self.size or size + length > _MAX_BYTES):
                yield batch
                batch, size = [], 0
            batch.append(values)
            size += length
        if batch:
            yield batch

    def _send(self, batch: Batch, plan: Plan, report: Report) -> list[tuple[int, str]]:
        answer = self.client.call("POST", "api/v1/import", {**asdict(plan), "rows": batch})
        for name in ("added", "minted", "updated", "unchanged", "repeated"):
            setattr(report, name, getattr(report, name) + answer[name])
        for line, message in answer["faults"]:
            report.fault(line, message)
        for line, message in answer["skipped"]:
            report.skip(line, message)
        return [(line, ark) for line, ark in answer["arks"]]


def _key(row: Row, plan: Plan) -> str:
    with suppress(Invalid):
        return normalise(f"{plan.under}/{row.ark}" if plan.under else labelled(row.ark))
    return row.ark or (row.local_id and f"local id {row.local_id!r}")
