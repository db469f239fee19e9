"""The limit of an import: one executemany into the Ark table and its index, from rows in memory."""

import csv
import sqlite3
import sys
import time
from itertools import islice
from pathlib import Path

if __name__ == "__main__":
    sheet, path = map(Path, sys.argv[1:])
    with sheet.open() as file:
        rows = list(islice(csv.reader(file), 1, None))
    db = sqlite3.connect(path)
    db.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "PRAGMA cache_size = -65536;"  # as much as the import has
        "CREATE TABLE Ark (ark TEXT PRIMARY KEY, url TEXT) WITHOUT ROWID;"
        "CREATE INDEX Ark_url ON Ark (url);"
    )
    start = time.perf_counter()
    with db:
        db.executemany("INSERT INTO Ark VALUES (?, ?)", rows)
    db.close()
    print(time.perf_counter() - start)
