"""Checking every target, or one. The results are stored; no ARK is ever changed."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import TYPE_CHECKING

from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs import progress
from ..toolkit.jobs.attention import watched
from ..toolkit.jobs.routines import Routine
from . import results

if TYPE_CHECKING:
    from .checker import Checker


def check_links(
    db: Database,
    checker: "Checker",
    workers: int,
    run: int | None = None,
    is_asked_to_stop: Callable[[], bool] = lambda: False,
) -> None:
    """Check the target of every public ARK. Give `run` to carry on one that was cut short."""
    number, stopping = run or results.begin_run(db), checker.visitor.stopping
    by_host = defaultdict(list)
    for origin in results.origins(db):
        host = origin.partition("//")[2].partition(":")[0].rstrip("/").lower()
        by_host[host].append(origin)
    done, total = results.count_run(db, number)

    def check_host(origins: list[str]) -> None:
        nonlocal done
        for origin in origins:
            for url in results.unchecked_urls(db, number, origin):
                verdict = checker.check(url)
                if stopping.is_set():
                    return
                results.save_link(db, url, *verdict, run=number)
                done += 1

    with ThreadPoolExecutor(workers) as pool:
        try:
            waiting = {pool.submit(check_host, origins) for origins in by_host.values()}
            while waiting:
                if is_asked_to_stop():
                    return
                progress.report("Checking links", min(done, total), total)
                ended, waiting = wait(waiting, 0.5, FIRST_EXCEPTION)
                for task in ended:
                    task.result()
        finally:
            stopping.set()
    results.finish_run(db, number)


def check_all(instance: Instance) -> str:
    from .checker import Checker  # urllib3 is slow to import

    db = instance.db
    with watched(instance, "links"):
        checker = Checker(1, 20, instance.settings.allow_networks)
        is_asked_to_stop = partial(LINK_CHECKS.is_asked_to_stop, instance)
        check_links(db, checker, 8, results.unfinished_run(db), is_asked_to_stop)
    if results.unfinished_run(db):
        return "The link check was stopped. The next one carries on from there."
    return f"The links have been checked: {results.summary(db)}."


def check_one(instance: Instance, url: str) -> str:
    """Check a target, and say how it is."""
    from .checker import Checker

    checker = Checker(0, 8, instance.settings.allow_networks)
    checker.visitor.retries = 0
    verdict = checker.check(url)
    with instance.db.write():
        results.save_link(instance.db, url, *verdict)
        if verdict.ends_at:
            results.flag_shared_error_pages(instance.db)
        link = results.latest_check(instance.db, url) or verdict
    return f"The link is {link.health}: {link.detail[:300]}"


LINK_CHECKS = Routine("links", "Link check", check_all, hour=4, weekly=True, can_stop=True)
