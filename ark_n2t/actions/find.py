"""Find: from a URL back to its ARKs."""

from ark_n2t.store.instance import Instance
from ark_n2t.store.records import redirecting_to
from ark_n2t.store.web_pages import arks_with_urls, once_redirecting_to, spellings_of


def find(instance: Instance, url: str, *, former: bool = False, similar: bool = False) -> list[str]:
    """Return the public ARKs that lead to exactly `url`.

    `similar` adds, after them, those of other spellings of the same page.
    `former` adds those that once led there.
    """
    db = instance.db
    if similar:
        urls = spellings_of(db, url)
        arks = list(arks_with_urls(db, urls))
    else:
        urls = [url]
        arks = redirecting_to(db, url) or redirecting_to(db, url.strip())
    if former:
        arks += [ark for ark in once_redirecting_to(db, urls) if ark not in arks]
    if not similar:
        arks.sort()
    return [instance.with_label(ark) for ark in arks]
