"""What staff wait for: minting from a sheet, exporting one, and a harvest."""

import csv
import shutil
from functools import cache
from urllib.parse import parse_qs, urlsplit

import openpyxl

from ..catalogues import page, record
from ..doors import Site
from ..servers import BIN, mock_site
from .measure import row, timed

HEADER = ["local_id", "url", "title", "creator", "date", "material"]
ROUNDS, RECORDS_A_PAGE = 5, 500


def cells(number):
    texts = f"Harbour view number {number}", f"Studio {number % 300}", 1850 + number % 150, "Paper"
    return [f"HM.{number}", row(number)[1], *texts]


def write_sheets(scratch, size):
    for name, with_arks in (("mint.csv", False), ("given.csv", True)):
        with (scratch / name).open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["ark"] * with_arks + HEADER)
            writer.writerows([row(n)[0]] * with_arks + cells(n) for n in range(size))
    moved = (scratch / "mint.csv").read_text().replace("https://", "https://new.")
    (scratch / "moved.csv").write_text(moved)
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for line in (HEADER, *map(cells, range(size))):
        sheet.append(line)
    workbook.save(scratch / "mint.xlsx")


def catalogue_of(size):
    """The same records by OAI-PMH. Its pages are made beforehand, so that it takes no time."""

    @cache
    def page_from(start):
        end = min(start + RECORDS_A_PAGE, size)
        records = (
            record(f"oai:example.org:{n}", identifier=url, title=title, creator=who, date=when)
            for n in range(start, end)
            for _, url, title, who, when, _ in [cells(n)]
        )
        return page(records, end if end < size else "")

    for start in range(0, size, RECORDS_A_PAGE):
        page_from(start)
    return lambda request: page_from(
        int(parse_qs(urlsplit(request.path).query).get("resumptionToken", [0])[0])
    )


def comparisons(scratch, size):
    """Yield each work with its seconds and megabytes, then what it is set beside with the same."""
    write_sheets(scratch, size)
    site, runs = Site(scratch / "sheets"), {}

    def run(name, *arguments, afresh=True):
        if afresh:
            shutil.rmtree(site.folder, ignore_errors=True)
            site.run("init", "--naan", "12345", "--shoulder", "x5")
            site.run("source", "add", "museum", catalogue.url)
        runs.setdefault(name, []).append(
            timed([BIN / "ark-n2t", "--instance", site.folder, *arguments])
        )
        assert site.sql("SELECT count(url) FROM Ark") == [(size,)]

    with mock_site(catalogue_of(size)) as catalogue:
        for _ in range(ROUNDS):
            run("their ARKs given", "import", scratch / "given.csv")
            run("mint from CSV", "import", scratch / "mint.csv", "--mint")
            again = "import", "--mint", "--update"
            run("the same sheet again", *again, scratch / "mint.csv", afresh=False)
            run("with every link changed", *again, scratch / "moved.csv", afresh=False)
            workbook = "import", scratch / "mint.xlsx", "--mint"
            run("mint from xlsx", *workbook)
            run("mint from xlsx with `--output`", *workbook, "--output", scratch / "out.xlsx")
            for kind in ("CSV", "xlsx"):
                run(
                    f"export as {kind}", "export", "--output", scratch / f"all.{kind}", afresh=False
                )
            run("harvest", "harvest", "--allow", "127.0.0.1")
            run("an unchanged harvest", "harvest", "--allow", "127.0.0.1", afresh=False)
    best = {name: min(runs[name]) for name in runs}  # a busy machine only ever adds time
    for work, other in (
        ("mint from CSV", "their ARKs given"),
        ("the same sheet again", "mint from CSV"),
        ("with every link changed", "mint from CSV"),
        ("mint from xlsx", "mint from CSV"),
        ("mint from xlsx with `--output`", "mint from xlsx"),
        ("export as xlsx", "export as CSV"),
        ("harvest", "mint from CSV"),
        ("an unchanged harvest", "harvest"),
    ):
        yield work, best[work], other, best[other]
