"""Writing the notes at the end of a harvest. notes.py reads them, and says which are settled."""

import json
from collections.abc import Collection

from ark_n2t.store.database import Database

from ..toolkit.changes.revisions import last_move
from ..toolkit.identity.stored import Stored
from .notes import ELSEWHERE, SHARED_PAGE, STILL_SHOWN, TWIN


def remark_on_shared_pages(stored: Stored, arrived: Collection[int]) -> None:
    """Name any ARK from elsewhere whose page a record has come to, until the two have parted.

    This source knows nothing of that ARK, so no other note would say that its page is reused.
    A record is looked at again while it has any note, as another may have displaced this one.
    """
    db, is_ours = stored.db, "SELECT 1 FROM Harvested WHERE ark = ? AND +source = ?"
    sql = (
        "SELECT line, ark, 0 FROM Found WHERE line IN (SELECT value FROM json_each(?))"
        " AND ark NOT NULL UNION SELECT line, ark, Last.note LIKE ? FROM Harvested AS Last"
        " CROSS JOIN Found USING (ark) CROSS JOIN Record USING (ark)"
        " WHERE source = ? AND Last.note NOT NULL AND Record.url = Found.url"
    )
    values = json.dumps(list(arrived)), SHARED_PAGE.format("%"), stored.source
    for line, ark, was_noted in db.rows(sql, values):
        for other in stored.sharing(ark):
            was_there_first = was_noted or last_move(db, other) < last_move(db, ark)
            if was_there_first and not db.row(is_ours, (other, stored.source)):
                remark = SHARED_PAGE.format(other)
                db.run("UPDATE Found SET remark = ? WHERE line = ?", (remark, line))


def remember_notes(db: Database, source: str, proposed: Collection[str]) -> None:
    """Note what staff should look at. An ARK that is `proposed` in a doubt is not missed yet."""
    note = """CASE
        WHEN EXISTS (SELECT 1 FROM Found WHERE ark = Harvested.ark) THEN (
            SELECT coalesce(note || iif(status = 'public', :still_shown, ''), remark,
                iif(Record.url IS Harvested.url OR status IS NULL, NULL, :elsewhere))
            FROM Found LEFT JOIN Record USING (ark) WHERE Found.ark = Harvested.ark)
        WHEN ark IN (SELECT value FROM json_each(:proposed)) THEN NULL
        WHEN id IS NULL AND EXISTS (SELECT 1 FROM Harvested AS Other CROSS JOIN Record USING (ark)
            WHERE Other.ark = Harvested.ark AND +Other.source <> :source AND Other.state = 'listed'
            AND Other.url = Record.url AND Record.url IS NOT Harvested.url)
            THEN 'It is no longer in the catalogue.'
        WHEN id IS NULL AND (url, title, creator, date, marks) IN
            (SELECT url, title, creator, date, marks FROM Found WHERE ark NOT NULL) THEN :twin
        WHEN id IS NULL THEN 'Its record is gone, and another object has its id, so this ARK '
            || 'may now lead readers to the wrong object. Withdraw it, or give it another target.'
        WHEN (title, creator, date, marks) IN (SELECT title, creator, date, marks FROM Found
            WHERE ark IS NULL AND note NOT NULL AND title <> '') THEN 'Its record is gone, but one '
            || 'that is described alike has no usable page. Has it moved? Then do not withdraw it.'
        ELSE coalesce(
            (SELECT iif(is_deleted, 'The catalogue says that it is deleted.', note)
             FROM Found WHERE id = Harvested.id),
            'It is no longer in the catalogue.')
        END"""
    values = {"source": source, "elsewhere": ELSEWHERE, "proposed": json.dumps(list(proposed))}
    values |= {"still_shown": STILL_SHOWN, "twin": TWIN}
    db.run(
        f"UPDATE Harvested SET note = {note} WHERE source = :source AND note IS NOT {note}", values
    )
    db.run(
        "INSERT OR IGNORE INTO Harvested (source, id, note)"
        " SELECT :source, id, note FROM Found WHERE ark IS NULL AND note NOT NULL",
        values,
    )
