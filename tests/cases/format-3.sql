-- A database of format 3, with every kind of row. Every later release must open it. Never edit it.
PRAGMA journal_mode = WAL;
BEGIN;
CREATE TABLE Ark (
    ark TEXT NOT NULL PRIMARY KEY,
    url TEXT
) WITHOUT ROWID;
CREATE INDEX Ark_url ON Ark (url);
CREATE TABLE Naan (
    naan TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL DEFAULT '',
    policy TEXT NOT NULL DEFAULT '',
    forward_to TEXT NOT NULL DEFAULT '',
    created TEXT,
    passthrough TEXT NOT NULL DEFAULT 'parts',
    website TEXT NOT NULL DEFAULT '',
    contact TEXT NOT NULL DEFAULT ''
);
CREATE TABLE Descriptor (
    naan TEXT NOT NULL REFERENCES Naan,
    shoulder TEXT NOT NULL,
    alphabet TEXT NOT NULL,
    blade_length INTEGER NOT NULL,
    algorithm TEXT NOT NULL,
    name TEXT NOT NULL DEFAULT '',
    route_pattern TEXT NOT NULL DEFAULT '',
    commitment TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (naan, shoulder)
) WITHOUT ROWID;
CREATE TABLE Detail (
    ark TEXT NOT NULL PRIMARY KEY REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    status TEXT NOT NULL CHECK (status = 'public' OR status = 'reserved' OR status = 'withdrawn'),
    held_url TEXT,
    reason TEXT,
    local_id TEXT,
    spelling TEXT,
    created TEXT,
    updated TEXT,
    change INTEGER,
    former_shoulder TEXT,
    shelf TEXT
) WITHOUT ROWID;
CREATE INDEX Detail_hidden ON Detail (status) WHERE status <> 'public';
CREATE INDEX Detail_held_url ON Detail (held_url) WHERE held_url NOT NULL;
CREATE INDEX Detail_local_id ON Detail (local_id) WHERE local_id NOT NULL;
CREATE INDEX Detail_shelf ON Detail (shelf) WHERE shelf NOT NULL;
CREATE TABLE Description (
    id INTEGER PRIMARY KEY,
    ark TEXT NOT NULL UNIQUE REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    fields TEXT NOT NULL
);
CREATE VIEW Record AS
SELECT Ark.ark AS ark,
       coalesce(url, held_url) AS url,
       CASE WHEN url IS NULL THEN coalesce(status, 'public') ELSE 'public' END AS status,
       CASE WHEN url IS NULL THEN reason END AS reason,
       local_id, fields, created, updated, spelling
FROM Ark LEFT JOIN Detail USING (ark) LEFT JOIN Description USING (ark);
CREATE VIRTUAL TABLE Words USING fts5 (
    text, content = '', columnsize = 0, tokenize = 'unicode61 remove_diacritics 2'
);
CREATE TRIGGER Description_insert AFTER INSERT ON Description BEGIN
    INSERT INTO Words (rowid, text)
    VALUES (new.id, (SELECT group_concat(value, ' ') FROM json_each(new.fields)));
END;
CREATE TRIGGER Description_delete AFTER DELETE ON Description BEGIN
    INSERT INTO Words (Words, rowid, text)
    VALUES ('delete', old.id, (SELECT group_concat(value, ' ') FROM json_each(old.fields)));
END;
CREATE TRIGGER Description_update AFTER UPDATE OF fields ON Description BEGIN
    INSERT INTO Words (Words, rowid, text)
    VALUES ('delete', old.id, (SELECT group_concat(value, ' ') FROM json_each(old.fields)));
    INSERT INTO Words (rowid, text)
    VALUES (new.id, (SELECT group_concat(value, ' ') FROM json_each(new.fields)));
END;
CREATE TABLE OddUrl (
    page TEXT NOT NULL,
    url TEXT NOT NULL,
    PRIMARY KEY (page, url)
) WITHOUT ROWID;
CREATE TABLE UnreadUrl (url TEXT NOT NULL);
CREATE VIEW NewUrl AS SELECT NULL AS url;
CREATE TRIGGER NewUrl_insert INSTEAD OF INSERT ON NewUrl
WHEN length(new.url) <> length(CAST(new.url AS BLOB))
  OR new.url GLOB '*%*' OR new.url GLOB '*#*' OR new.url GLOB '*+*' OR new.url GLOB '*/.*'
  OR unicode(substr(new.url, -1)) < 33
  OR NOT (new.url GLOB 'https://[0-9a-z]*' OR new.url GLOB 'http://[0-9a-z]*')
  OR substr(new.url, 8, instr(substr(new.url, 9) || '/', '/')) GLOB '*[A-Z:]*'
  OR instr(new.url, '?') AND (
      new.url GLOB '*[?&]' OR new.url GLOB '*[?&]&*'
      OR new.url GLOB '*[?]*_*' OR new.url GLOB '*[?]*cl*id*'
  )
BEGIN
    INSERT INTO UnreadUrl (url) VALUES (new.url);
END;
CREATE TRIGGER Ark_insert AFTER INSERT ON Ark BEGIN
    INSERT INTO NewUrl (url) VALUES (new.url);
END;
CREATE TRIGGER Ark_update AFTER UPDATE OF url ON Ark BEGIN
    INSERT INTO NewUrl (url) VALUES (new.url);
END;
CREATE TRIGGER Detail_insert AFTER INSERT ON Detail WHEN new.held_url NOT NULL BEGIN
    INSERT INTO NewUrl (url) VALUES (new.held_url);
END;
CREATE TRIGGER Detail_update AFTER UPDATE OF held_url ON Detail BEGIN
    INSERT INTO NewUrl (url) VALUES (new.held_url);
END;
CREATE TABLE Clue (
    code INTEGER NOT NULL,
    ark TEXT NOT NULL,
    PRIMARY KEY (code, ark)
) WITHOUT ROWID;
CREATE TABLE Rule (
    ark TEXT NOT NULL REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    pattern TEXT NOT NULL,
    template TEXT NOT NULL,
    PRIMARY KEY (ark, pattern)
) WITHOUT ROWID;
CREATE TABLE Spent (ark TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE Lost (
    ark TEXT NOT NULL PRIMARY KEY,
    url TEXT,
    local_id TEXT
) WITHOUT ROWID;
CREATE INDEX Lost_url ON Lost (url);
CREATE INDEX Lost_local_id ON Lost (local_id);
CREATE TABLE Change (
    number INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    who TEXT NOT NULL,
    action TEXT NOT NULL,
    count INTEGER NOT NULL,
    ark TEXT NOT NULL,
    naan TEXT
);
CREATE TABLE Revision (
    id INTEGER PRIMARY KEY,
    change INTEGER NOT NULL REFERENCES Change DEFERRABLE INITIALLY DEFERRED,
    ark TEXT NOT NULL,
    before TEXT,
    after TEXT,
    former_url TEXT
);
CREATE INDEX Revision_ark ON Revision (ark);
CREATE INDEX Revision_change ON Revision (change);
CREATE INDEX Revision_former_url ON Revision (former_url) WHERE former_url NOT NULL;
CREATE TABLE LinkRun (
    number INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    finished TEXT
);
CREATE TABLE Link (
    url TEXT NOT NULL PRIMARY KEY,
    health TEXT NOT NULL,
    detail TEXT NOT NULL,
    checked TEXT NOT NULL,
    run INTEGER NOT NULL REFERENCES LinkRun,
    ends_at TEXT,
    dismissed TEXT
) WITHOUT ROWID;
CREATE INDEX Link_health ON Link (health) WHERE health <> 'ok';
CREATE TABLE Source (
    name TEXT NOT NULL PRIMARY KEY,
    url TEXT NOT NULL,
    oai_set TEXT NOT NULL,
    url_template TEXT NOT NULL,
    page_match TEXT NOT NULL,
    naan TEXT NOT NULL,
    shoulder TEXT NOT NULL,
    reserved INTEGER NOT NULL,
    nightly INTEGER NOT NULL,
    harvested TEXT
) WITHOUT ROWID;
CREATE TABLE Harvested (
    source TEXT NOT NULL,
    id TEXT,
    ark TEXT,
    note TEXT,
    state TEXT NOT NULL DEFAULT 'listed',
    url TEXT,
    title TEXT NOT NULL DEFAULT '',
    creator TEXT NOT NULL DEFAULT '',
    date TEXT NOT NULL DEFAULT '',
    marks TEXT NOT NULL DEFAULT '',
    identifier TEXT,
    left_at TEXT,
    UNIQUE (source, id)
);
CREATE INDEX Harvested_ark ON Harvested (ark);
CREATE INDEX Harvested_identifier ON Harvested (identifier);
CREATE TABLE Held (
    source TEXT NOT NULL,
    doubt TEXT NOT NULL,
    shown TEXT NOT NULL,
    id TEXT NOT NULL,
    page TEXT NOT NULL,
    ark TEXT,
    UNIQUE (source, id)
);
CREATE INDEX Held_page ON Held (page);
CREATE TABLE Answer (
    doubt TEXT NOT NULL PRIMARY KEY,
    ark TEXT NOT NULL,
    source TEXT NOT NULL,
    change INTEGER NOT NULL
) WITHOUT ROWID;
CREATE TABLE Preference (
    name TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;
CREATE TABLE Key (
    id INTEGER PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    naan TEXT,
    shoulder TEXT,
    name TEXT NOT NULL,
    created TEXT NOT NULL,
    revoked TEXT
);
CREATE TABLE Account (
    name TEXT NOT NULL PRIMARY KEY COLLATE NOCASE,
    password TEXT NOT NULL,
    naan TEXT REFERENCES Naan,
    created TEXT NOT NULL
);
CREATE TABLE RetiredPassword (hash TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE Session (
    hash TEXT NOT NULL PRIMARY KEY,
    account TEXT REFERENCES Account ON DELETE CASCADE,
    key INTEGER REFERENCES Key,
    expires INTEGER,
    CHECK ((account IS NULL) <> (key IS NULL))
) WITHOUT ROWID;
CREATE TABLE FailedSignIn (
    subject TEXT NOT NULL PRIMARY KEY,
    count INTEGER NOT NULL,
    latest REAL NOT NULL
) WITHOUT ROWID;
PRAGMA user_version = 3;
INSERT INTO Ark VALUES ('ark:12345/x539bvgrksb', NULL);
INSERT INTO Ark VALUES ('ark:12345/x5g0n', NULL);
INSERT INTO Ark VALUES ('ark:12345/x5hd1', NULL);
INSERT INTO Ark VALUES ('ark:12345/x5n0', NULL);
INSERT INTO Ark VALUES ('ark:12345/x5r5v', NULL);
INSERT INTO Ark VALUES ('ark:12345/x5odd', 'https://Example.org/caf%C3%A9#top');
INSERT INTO Ark VALUES ('ark:12345/x5bc7', 'https://example.org/item/7');
INSERT INTO Ark VALUES ('ark:12345/x5hand', 'https://example.org/item/7/hand');
INSERT INTO Ark VALUES ('ark:12345/x5bc7/p1', 'https://example.org/item/7/p1.jpg');
INSERT INTO Naan VALUES ('12345', 'Harbour Museum', 'Kept for good.', '', '2026-12-18T23:10:49Z', 'parts', '', '');
INSERT INTO Naan VALUES ('b5060', '', '', 'https://old.example.org/', '2026-12-18T23:10:49Z', 'any', '', '');
INSERT INTO Descriptor VALUES ('12345', 'b3', '0123456789bcdfghjkmnpqrstvwxz', 8, 'iso7064', 'Beta', 'https://beta.example.org/${value}', 'Ten years');
INSERT INTO Descriptor VALUES ('12345', 'x5', '0123456789bcdfghjkmnpqrstvwxz', 8, 'ncda', '', '', '');
INSERT INTO Detail VALUES ('ark:12345/x539bvgrksb', 'public', NULL, NULL, '0007', NULL, '2026-12-18T23:10:51Z', '2026-12-18T23:10:51Z', 9, NULL, ' 17 ');
INSERT INTO Detail VALUES ('ark:12345/x5bc7', 'public', NULL, NULL, NULL, 'ark:12345/x5-bc7', '2026-12-18T23:10:49Z', '2026-12-18T23:10:50Z', 1, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5bc7/p1', 'public', NULL, NULL, NULL, NULL, '2026-12-18T23:10:50Z', '2026-12-18T23:10:50Z', 4, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5g0n', 'withdrawn', 'https://example.org/item/7/gone', 'Lost', NULL, NULL, '2026-12-18T23:10:50Z', '2026-12-18T23:10:50Z', 5, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5hd1', 'withdrawn', 'https://example.org/item/hidden', 'Closed', NULL, NULL, '2026-12-20T05:55:49Z', '2026-12-20T05:55:49Z', 13, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5n0', 'public', NULL, NULL, NULL, NULL, '2026-12-18T23:10:51Z', '2026-12-18T23:10:51Z', 8, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5odd', 'public', NULL, NULL, NULL, NULL, '2026-12-19T20:35:03Z', '2026-12-19T20:35:03Z', 12, NULL, NULL);
INSERT INTO Detail VALUES ('ark:12345/x5r5v', 'reserved', 'https://example.org/item/7/held', NULL, NULL, NULL, '2026-12-18T23:10:50Z', '2026-12-18T23:10:50Z', 7, NULL, NULL);
INSERT INTO Description VALUES (1, 'ark:12345/x5bc7', '{"title":"Vue générale"}');
INSERT INTO Description VALUES (2, 'ark:12345/x5n0', '{"title":"Sextant"}');
INSERT INTO Description VALUES (3, 'ark:12345/x5hd1', '{"title":"Case notes","_hide_description":"yes"}');
INSERT INTO OddUrl VALUES ('example.org/caf%C3%A9', 'https://Example.org/caf%C3%A9#top');
INSERT INTO Clue VALUES (-1790921347, 'ark:12345/x539bvgrksb');
INSERT INTO Clue VALUES (5434642893832966868, 'ark:12345/x5bc7');
INSERT INTO Clue VALUES (6107850563322630868, 'ark:12345/x5hd1');
INSERT INTO Clue VALUES (7499798497726812884, 'ark:12345/x5n0');
INSERT INTO Rule VALUES ('ark:12345/x5bc7', '.v{n}', 'https://example.org/item/7/v/{n}');
INSERT INTO Spent VALUES ('ark:12345/x5gone');
INSERT INTO Spent VALUES ('ark:12345/x5lost');
INSERT INTO Lost VALUES ('ark:12345/x5lost', 'https://example.org/lost', NULL);
INSERT INTO Change VALUES (1, '2026-12-18T23:10:49Z', 'local user archivist', 'add', 1, 'ark:12345/x5bc7', '12345');
INSERT INTO Change VALUES (2, '2026-12-18T23:10:50Z', 'local user archivist', 'update', 1, 'ark:12345/x5bc7', '12345');
INSERT INTO Change VALUES (3, '2026-12-18T23:10:50Z', 'local user archivist', 'add rule', 1, 'ark:12345/x5bc7', '12345');
INSERT INTO Change VALUES (4, '2026-12-18T23:10:50Z', 'local user archivist', 'add', 1, 'ark:12345/x5bc7/p1', '12345');
INSERT INTO Change VALUES (5, '2026-12-18T23:10:50Z', 'local user archivist', 'add', 1, 'ark:12345/x5g0n', '12345');
INSERT INTO Change VALUES (6, '2026-12-18T23:10:50Z', 'local user archivist', 'withdraw', 1, 'ark:12345/x5g0n', '12345');
INSERT INTO Change VALUES (7, '2026-12-18T23:10:50Z', 'local user archivist', 'add', 1, 'ark:12345/x5r5v', '12345');
INSERT INTO Change VALUES (8, '2026-12-18T23:10:51Z', 'local user archivist', 'add', 1, 'ark:12345/x5n0', '12345');
INSERT INTO Change VALUES (9, '2026-12-18T23:10:51Z', 'local user archivist', 'mint', 1, 'ark:12345/x539bvgrksb', '12345');
INSERT INTO Change VALUES (10, '2026-12-18T23:10:51Z', 'local user archivist', 'add', 1, 'ark:12345/x5gone', '12345');
INSERT INTO Change VALUES (11, '2026-12-18T23:10:51Z', 'local user archivist', 'delete', 1, 'ark:12345/x5gone', '12345');
INSERT INTO Change VALUES (12, '2026-12-19T20:35:03Z', 'local user archivist', 'add', 1, 'ark:12345/x5odd', '12345');
INSERT INTO Change VALUES (13, '2026-12-20T05:55:49Z', 'local user archivist', 'add', 1, 'ark:12345/x5hd1', '12345');
INSERT INTO Change VALUES (14, '2026-12-20T05:55:49Z', 'local user archivist', 'withdraw', 1, 'ark:12345/x5hd1', '12345');
INSERT INTO Revision VALUES (1, 2, 'ark:12345/x5bc7', '{"url":"https://old.example.org/7"}', '{"url":"https://example.org/item/7"}', 'https://old.example.org/7');
INSERT INTO Revision VALUES (2, 3, 'ark:12345/x5bc7', '{"rules":{".v{n}":null}}', '{"rules":{".v{n}":"https://example.org/item/7/v/{n}"}}', NULL);
INSERT INTO Revision VALUES (3, 6, 'ark:12345/x5g0n', '{"status":"public","reason":null}', '{"status":"withdrawn","reason":"Lost"}', NULL);
INSERT INTO Revision VALUES (4, 10, 'ark:12345/x5gone', NULL, '{"status":"reserved"}', NULL);
INSERT INTO Revision VALUES (5, 11, 'ark:12345/x5gone', '{"ark":"ark:12345/x5gone","url":null,"status":"reserved","reason":null,"local_id":null,"description":{},"created":"2026-12-18T23:10:51Z","updated":"2026-12-18T23:10:51Z","spelling":null,"rules":{}}', NULL, NULL);
INSERT INTO Revision VALUES (6, 14, 'ark:12345/x5hd1', '{"status":"public","reason":null,"description":{"_hide_description":null}}', '{"status":"withdrawn","reason":"Closed","description":{"_hide_description":"yes"}}', NULL);
INSERT INTO LinkRun VALUES (1, '2026-12-18T23:10:53Z', '2026-12-18T23:10:53Z');
INSERT INTO Link VALUES ('https://example.org/item/7/hand', 'broken', 'HTTP 404', '2026-12-18T23:00:00Z', 1, NULL, NULL);
INSERT INTO Source VALUES ('journals', 'https://example.org/oai', '', '', '', '12345', 'x5', 0, 0, NULL);
INSERT INTO Harvested VALUES ('journals', 'article/7', 'ark:12345/x5bc7', NULL, 'listed', 'https://example.org/item/7', '', '', '', '', NULL, NULL);
INSERT INTO Held VALUES ('journals', '000000000000000000000000', '["000000000000000000000000", "record 99", [["MS 9"], "https://example.org/item/99", "Log", "", ""], "It is described as a stored ARK is.", [["ark:12345/x5bc7", [["MS 9"], "https://example.org/item/99", "Log", "", ""], ["page"], true, false]], true, ""]', '99', 'example.org/item/99', 'ark:12345/x5bc7');
INSERT INTO Answer VALUES ('111111111111111111111111', 'ark:12345/x5bc7', 'journals', 1);
INSERT INTO Preference VALUES ('backup is on', 'false');
INSERT INTO Key VALUES (1, '416c2e3818da2f0e84840d9f73a02486d388ede8d24db95bb9feeca269f9d1e6', '12345', NULL, 'catalogue', '2026-12-18T23:10:51Z', NULL);
INSERT INTO Key VALUES (2, '39ec2f0015a0327c200abb5cab5426c49058b7c1d98d2273fd5227fea3ede8e6', '12345', 'b3', '', '2026-12-18T23:10:52Z', '2026-12-18T23:10:52Z');
INSERT INTO Account VALUES ('archivist', 'scrypt$16384:8:5$4e50286cccb9a2df9a80ba480d019d54$54a8eff58b4bdbc22db36d3d83e250726236b85287591aed5dbf0cdc48bb252e', NULL, '2026-12-18T23:10:52Z');
INSERT INTO Account VALUES ('clerk', 'scrypt$16384:8:5$66e080ec886caa00f9c2f106f64b640b$36f43948fed913c128e95ece3bdf23627435366ee833328821123bbee735ef06', 'b5060', '2026-12-18T23:10:53Z');
INSERT INTO RetiredPassword VALUES ('5e477f0eaba426f26fb8673f92b920608c118fb9481faa06bb0162455c9ed26d');
INSERT INTO Session VALUES ('26113e25f4a4141477d1bb7352985facb808e2574b257e6eeb4af2a5287fb8c8', NULL, 1, NULL);
INSERT INTO FailedSignIn VALUES ('6f9adb25662181fcb16789f9bc2e9e8ba56dda43959c3cdf3b4a973dc91a00aa', 1, 1.79763545339954304699e+09);
INSERT INTO FailedSignIn VALUES ('e3e3c64a222a35d4e863dd6711b2313419930bcf9b253ae3b435b3cc8aeb89ae', 1, 1.79763545339953637125e+09);
DELETE FROM UnreadUrl;
COMMIT;
