"""Finding the ARKs of a web page, however its URL is spelt.

Nearly every stored URL is one of its page's usual spellings, which are looked up in Ark's own
index. The table OddUrl holds the others. schema.sql says how that is kept complete.
"""

import json

from ark_n2t.model.urls import anchor_of, page_of, usual_spellings

from .database import Database
from .instance import Instance

_MOST_NAMED = 3  # so that the notice stays one line
_UNREAD = "SELECT CAST(url AS TEXT), NULL FROM UnreadUrl"


def spellings_of(db: Database, url: str) -> list[str]:
    """Return `url`, and then every URL that may be stored for the same page."""
    page, anchor = page_of(url), anchor_of(url)
    spellings = [url, url.strip(), *usual_spellings(page)]
    sql = f"SELECT url, page FROM OddUrl WHERE page = ? UNION ALL {_UNREAD}"
    for odd, its_page in db.rows(sql, (page,)):
        is_another_anchor = anchor and anchor_of(odd) not in ("", anchor)
        if (its_page or page_of(odd)) == page and not is_another_anchor:
            spellings.append(odd)
    return list(dict.fromkeys(spellings))


def arks_with_urls(
    db: Database, urls: list[str], *, hidden: bool = False, limit: int = -1
) -> dict[str, str]:
    """Return the public ARKs whose target is in `urls`, each with that target, in their order.

    With `hidden`, add reserved and withdrawn ones.
    """
    sql = "SELECT ark, url FROM json_each(?1) CROSS JOIN Ark ON url = value"
    if hidden:
        sql += (
            " UNION ALL SELECT ark, held_url FROM json_each(?1)"
            " CROSS JOIN Detail ON held_url = value CROSS JOIN Ark USING (ark) WHERE url IS NULL"
        )
    rows = db.rows(sql + " LIMIT ?2", (json.dumps(urls), limit))
    return dict(sorted(rows, key=lambda row: (urls.index(row[1]), row[0])))


def second_ark_notice(instance: Instance, url: str | None, *own_arks: str) -> str | None:
    """Say so if a page has ARKs besides `own_arks`, of those that the actor may know of."""
    if not url:
        return None
    urls, limit = spellings_of(instance.db, url), len(own_arks) + _MOST_NAMED
    public = arks_with_urls(instance.db, urls, limit=limit)
    others = [ark for ark in public if ark not in own_arks]
    if not others:
        hidden = arks_with_urls(instance.db, urls, hidden=True, limit=limit)
        others = [ark for ark in hidden if ark not in own_arks and instance.may_edit(ark)]
    if not others:
        return None
    named = ", ".join(instance.with_label(ark) for ark in others[:_MOST_NAMED])
    return f"That page already has {named}. If this is the same object, cite that one."


def read_new_urls(db: Database) -> None:
    """Move the URLs that the triggers have queued to OddUrl, if they belong there."""
    if not db.row("SELECT 1 FROM UnreadUrl LIMIT 1"):
        return
    with db.write():
        pages = ((page_of(url), url) for url, _ in db.stream(_UNREAD))
        odd = ((page, url) for page, url in pages if url not in usual_spellings(page))
        db.run_many("INSERT OR IGNORE INTO OddUrl (page, url) VALUES (?, ?)", odd)
        db.run("DELETE FROM UnreadUrl")
