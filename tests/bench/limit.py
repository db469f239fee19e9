"""The limit: a bare WSGI function that does one indexed look-up."""

import os
import sqlite3
import threading

local = threading.local()


def application(environ, start_response):
    if not hasattr(local, "db"):
        local.db = sqlite3.connect(os.environ["ARK_INSTANCE"] + "/ark.db")
    row = local.db.execute(
        "SELECT url FROM Ark WHERE ark = ?", (environ["PATH_INFO"][1:],)
    ).fetchone()
    start_response("302 Found", [("Location", row[0]), ("Content-Length", "0")])
    return [b""]
