"""Finding the ARKs of a web page, however its URL is spelt.

Nearly every stored URL is one of its page's usual spellings, which are looked up in Ark's own
index. The table OddUrl holds the others. schema.sql says how that is kept complete.
"""

import json

from ark_n2t.model.urls import anchor_of, page_of, usual_spellings

from .database import Database

BY_FORMER_URL = (
    "SELECT DISTINCT ark FROM json_each(:value) CROSS JOIN Revision ON former_url = value"
)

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


def spellings_with_anchor(db: Database, url: str) -> list[str]:
    """Return the spellings that have just the anchor of `url`, since two may be two objects."""
    return [one for one in spellings_of(db, url) if anchor_of(one) == anchor_of(url)]


def arks_with_urls(
    db: Database, urls: list[str], *, hidden: bool = False, limit: int = -1
) -> dict[str, str]:
    """Return the public ARKs whose target is in `urls`, each with that target, in their order.

    With `hidden`, add reserved and withdrawn ones.
    """
    sql = "SELECT ark, url FROM json_each(:value) CROSS JOIN Ark ON url = value"
    if hidden:
        sql += (
            " UNION ALL SELECT ark, held_url FROM json_each(:value)"
            " CROSS JOIN Detail ON held_url = value CROSS JOIN Ark USING (ark) WHERE url IS NULL"
        )
    rows = db.rows(sql + " LIMIT :limit", {"value": json.dumps(urls), "limit": limit})
    return dict(sorted(rows, key=lambda row: (urls.index(row[1]), row[0])))


def once_redirecting_to(db: Database, urls: list[str]) -> list[str]:
    """Return the public ARKs that used to lead to one of these URLs."""
    return db.column(
        f"{BY_FORMER_URL} CROSS JOIN Record USING (ark) WHERE status = 'public' ORDER BY ark",
        {"value": json.dumps(urls)},
    )


def read_new_urls(db: Database) -> None:
    """Move the URLs that the triggers have queued to OddUrl, if they belong there."""
    if not db.row("SELECT 1 FROM UnreadUrl LIMIT 1"):
        return
    with db.write():
        pages = ((page_of(url), url) for url, _ in db.stream(_UNREAD))
        odd = ((page, url) for page, url in pages if url not in usual_spellings(page))
        db.run_many("INSERT OR IGNORE INTO OddUrl (page, url) VALUES (?, ?)", odd)
        db.run("DELETE FROM UnreadUrl")
