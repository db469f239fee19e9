-- The database of ark_n2t. Times are UTC, written as 2026-01-31T09:30:00Z.

-- The only table of bindings, and true on its own: SELECT ark, url FROM Ark WHERE url NOT NULL
-- gives every redirect. A row added by hand needs nothing in any other table.
CREATE TABLE IF NOT EXISTS Ark (
    ark TEXT NOT NULL PRIMARY KEY,  -- normalised: ark:12345/x6np1wh8k
    url TEXT                        -- not null exactly when the ARK redirects there
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS Ark_url ON Ark (url);

CREATE TABLE IF NOT EXISTS Naan (
    naan TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL DEFAULT '',
    policy TEXT NOT NULL DEFAULT '',
    forward_to TEXT NOT NULL DEFAULT '',  -- the resolver for its names that are not stored here
    created TEXT,
    passthrough TEXT NOT NULL DEFAULT 'parts',  -- which suffixes are passed on: parts, off or any
    website TEXT NOT NULL DEFAULT '',
    contact TEXT NOT NULL DEFAULT ''
);

CREATE TABLE IF NOT EXISTS Descriptor (
    naan TEXT NOT NULL REFERENCES Naan,
    shoulder TEXT NOT NULL,
    alphabet TEXT NOT NULL,
    blade_length INTEGER NOT NULL,  -- without the check character
    algorithm TEXT NOT NULL,
    name TEXT NOT NULL DEFAULT '',
    route_pattern TEXT NOT NULL DEFAULT '',
    commitment TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (naan, shoulder)
) WITHOUT ROWID;

-- Side tables. A plain redirect reads none of them.

CREATE TABLE IF NOT EXISTS Detail (
    ark TEXT NOT NULL PRIMARY KEY REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    status TEXT NOT NULL CHECK (status = 'public' OR status = 'reserved' OR status = 'withdrawn'),
    held_url TEXT,  -- the target, while the ARK is reserved or withdrawn
    reason TEXT,
    local_id TEXT,
    spelling TEXT,
    created TEXT,
    updated TEXT,
    change INTEGER,  -- the Change that stored it
    former_shoulder TEXT,  -- where its local id counted before a longer shoulder was declared
    shelf TEXT  -- its shelf mark, written so that it sorts in natural order; see model/clues.py
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS Detail_hidden ON Detail (status) WHERE status <> 'public';
CREATE INDEX IF NOT EXISTS Detail_held_url ON Detail (held_url) WHERE held_url NOT NULL;
CREATE INDEX IF NOT EXISTS Detail_local_id ON Detail (local_id) WHERE local_id NOT NULL;
CREATE INDEX IF NOT EXISTS Detail_shelf ON Detail (shelf) WHERE shelf NOT NULL;

CREATE TABLE IF NOT EXISTS Description (
    id INTEGER PRIMARY KEY,
    ark TEXT NOT NULL UNIQUE REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    fields TEXT NOT NULL  -- a JSON object of names and texts
);

-- Whole records. Ark.url has the last word, so that an edit by hand is never contradicted.
CREATE VIEW IF NOT EXISTS Record AS
SELECT Ark.ark AS ark,
       coalesce(url, held_url) AS url,
       CASE WHEN url IS NULL THEN coalesce(status, 'public') ELSE 'public' END AS status,
       CASE WHEN url IS NULL THEN reason END AS reason,
       local_id, fields, created, updated, spelling
FROM Ark LEFT JOIN Detail USING (ark) LEFT JOIN Description USING (ark);

CREATE VIRTUAL TABLE IF NOT EXISTS Words USING fts5 (
    text, content = '', columnsize = 0, tokenize = 'unicode61 remove_diacritics 2'
);
CREATE TRIGGER IF NOT EXISTS Description_insert AFTER INSERT ON Description BEGIN
    INSERT INTO Words (rowid, text)
    VALUES (new.id, (SELECT group_concat(value, ' ') FROM json_each(new.fields)));
END;
CREATE TRIGGER IF NOT EXISTS Description_delete AFTER DELETE ON Description BEGIN
    INSERT INTO Words (Words, rowid, text)
    VALUES ('delete', old.id, (SELECT group_concat(value, ' ') FROM json_each(old.fields)));
END;
CREATE TRIGGER IF NOT EXISTS Description_update AFTER UPDATE OF fields ON Description BEGIN
    INSERT INTO Words (Words, rowid, text)
    VALUES ('delete', old.id, (SELECT group_concat(value, ' ') FROM json_each(old.fields)));
    INSERT INTO Words (rowid, text)
    VALUES (new.id, (SELECT group_concat(value, ' ') FROM json_each(new.fields)));
END;

-- Reverse look-up finds a page's usual spellings (see model/urls.py) in Ark_url, and the others
-- here. Rows are never removed: one that no ARK has does no harm.
CREATE TABLE IF NOT EXISTS OddUrl (
    page TEXT NOT NULL,
    url TEXT NOT NULL,
    PRIMARY KEY (page, url)
) WITHOUT ROWID;

-- SQL cannot work out a URL's page. So the triggers queue here each URL that may be odd, even
-- one inserted by hand. Look-ups read the queue, and the next write or start-up empties it.
CREATE TABLE IF NOT EXISTS UnreadUrl (url TEXT NOT NULL);

CREATE VIEW IF NOT EXISTS NewUrl AS SELECT NULL AS url;
CREATE TRIGGER IF NOT EXISTS NewUrl_insert INSTEAD OF INSERT ON NewUrl
WHEN length(new.url) <> length(CAST(new.url AS BLOB))  -- an accent
  OR new.url GLOB '*%*' OR new.url GLOB '*#*' OR new.url GLOB '*+*' OR new.url GLOB '*/.*'
  OR unicode(substr(new.url, -1)) < 33  -- white space at its end
  OR NOT (new.url GLOB 'https://[0-9a-z]*' OR new.url GLOB 'http://[0-9a-z]*')
  OR substr(new.url, 8, instr(substr(new.url, 9) || '/', '/')) GLOB '*[A-Z:]*'  -- in the host
  OR instr(new.url, '?') AND (
      new.url GLOB '*[?&]' OR new.url GLOB '*[?&]&*'  -- an empty parameter
      OR new.url GLOB '*[?]*_*' OR new.url GLOB '*[?]*cl*id*'  -- a tracker
  )
BEGIN
    INSERT INTO UnreadUrl (url) VALUES (new.url);
END;
CREATE TRIGGER IF NOT EXISTS Ark_insert AFTER INSERT ON Ark BEGIN
    INSERT INTO NewUrl (url) VALUES (new.url);
END;
CREATE TRIGGER IF NOT EXISTS Ark_update AFTER UPDATE OF url ON Ark BEGIN
    INSERT INTO NewUrl (url) VALUES (new.url);
END;
CREATE TRIGGER IF NOT EXISTS Detail_insert AFTER INSERT ON Detail WHEN new.held_url NOT NULL BEGIN
    INSERT INTO NewUrl (url) VALUES (new.held_url);
END;
CREATE TRIGGER IF NOT EXISTS Detail_update AFTER UPDATE OF held_url ON Detail BEGIN
    INSERT INTO NewUrl (url) VALUES (new.held_url);
END;

-- Finds an ARK by a look-alike shelf mark, a description, or its page in another language.
-- model/clues.py works out the codes. Rows are never removed: one that is out of date does no harm.
CREATE TABLE IF NOT EXISTS Clue (
    code INTEGER NOT NULL,
    ark TEXT NOT NULL,
    PRIMARY KEY (code, ark)
) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS Rule (
    ark TEXT NOT NULL REFERENCES Ark ON DELETE CASCADE ON UPDATE CASCADE,
    pattern TEXT NOT NULL,
    template TEXT NOT NULL,
    PRIMARY KEY (ark, pattern)
) WITHOUT ROWID;

-- Names that are not stored and must never be minted: deleted, or lost in a restore.
CREATE TABLE IF NOT EXISTS Spent (ark TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;

-- What an ARK was when a restore by release 2 lost it. Only the same object gets that name again.
CREATE TABLE IF NOT EXISTS Lost (
    ark TEXT NOT NULL PRIMARY KEY,
    url TEXT,
    local_id TEXT
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS Lost_url ON Lost (url);
CREATE INDEX IF NOT EXISTS Lost_local_id ON Lost (local_id);

-- One row for each transaction that touched ARKs.
CREATE TABLE IF NOT EXISTS Change (
    number INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    who TEXT NOT NULL,
    action TEXT NOT NULL,
    count INTEGER NOT NULL,
    ark TEXT NOT NULL,  -- the first that it touched
    naan TEXT           -- null if it touched several
);

-- What a change did to an ARK that was already stored.
CREATE TABLE IF NOT EXISTS Revision (
    id INTEGER PRIMARY KEY,
    change INTEGER NOT NULL REFERENCES Change DEFERRABLE INITIALLY DEFERRED,
    ark TEXT NOT NULL,
    before TEXT,     -- JSON of the values that changed; null if the ARK was not stored
    after TEXT,      -- the same; null if it was deleted
    former_url TEXT  -- a target that it had while published, and lost in this change
);
CREATE INDEX IF NOT EXISTS Revision_ark ON Revision (ark);
CREATE INDEX IF NOT EXISTS Revision_change ON Revision (change);
CREATE INDEX IF NOT EXISTS Revision_former_url ON Revision (former_url) WHERE former_url NOT NULL;

CREATE TABLE IF NOT EXISTS LinkRun (
    number INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    finished TEXT
);

CREATE TABLE IF NOT EXISTS Link (
    url TEXT NOT NULL PRIMARY KEY,
    health TEXT NOT NULL,  -- ok, moved, broken or unverified
    detail TEXT NOT NULL,  -- the new address if moved, else what was seen
    checked TEXT NOT NULL,
    run INTEGER NOT NULL REFERENCES LinkRun,
    ends_at TEXT,   -- the page that it was redirected to
    dismissed TEXT  -- a detail that staff have called a false alarm
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS Link_health ON Link (health) WHERE health <> 'ok';

-- Catalogues that are harvested by OAI-PMH.
CREATE TABLE IF NOT EXISTS Source (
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

-- Their records. A row outlives its source, so that a record never gets a second ARK.
CREATE TABLE IF NOT EXISTS Harvested (
    source TEXT NOT NULL,
    id TEXT,  -- the local part of its identifier; null once that has gone to another object
    ark TEXT,
    note TEXT,  -- what staff should know
    -- 'listed' at the last run; 'gone'; or 'unsure', if ids were given out anew since it was listed
    state TEXT NOT NULL DEFAULT 'listed',
    -- What the catalogue last gave. The target is null if it never gave any of these.
    url TEXT,
    title TEXT NOT NULL DEFAULT '',
    creator TEXT NOT NULL DEFAULT '',
    date TEXT NOT NULL DEFAULT '',
    marks TEXT NOT NULL DEFAULT '',  -- its shelf marks, one a line
    identifier TEXT,
    left_at TEXT,  -- its ARK's target when it went: another one means that staff have dealt with it
    UNIQUE (source, id)
);
CREATE INDEX IF NOT EXISTS Harvested_ark ON Harvested (ark);
CREATE INDEX IF NOT EXISTS Harvested_identifier ON Harvested (identifier);

-- The records that a harvest has left alone until a person says which objects they are.
CREATE TABLE IF NOT EXISTS Held (
    source TEXT NOT NULL,
    doubt TEXT NOT NULL,  -- a digest of the record and the ARKs proposed; empty while it is away
    shown TEXT NOT NULL,  -- JSON of those
    id TEXT NOT NULL,  -- the record's
    page TEXT NOT NULL,  -- the record's, so that no other door mints for it meanwhile
    ark TEXT,  -- the first that is proposed
    UNIQUE (source, id)
);
CREATE INDEX IF NOT EXISTS Held_page ON Held (page);

-- The ARK that a person chose in a doubt, so that it is not asked again.
CREATE TABLE IF NOT EXISTS Answer (
    doubt TEXT NOT NULL PRIMARY KEY,
    ark TEXT NOT NULL,
    source TEXT NOT NULL,  -- empty for a sheet
    change INTEGER NOT NULL  -- undoing that takes the answer back
) WITHOUT ROWID;

-- Choices made in the staff pages.
CREATE TABLE IF NOT EXISTS Preference (
    name TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL  -- JSON
) WITHOUT ROWID;

-- Keys and session tokens are kept as SHA-256, passwords as scrypt.

CREATE TABLE IF NOT EXISTS Key (
    id INTEGER PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    naan TEXT,      -- null for all of them. A revoked key outlives a NAAN that is removed
    shoulder TEXT,  -- null for all of them
    name TEXT NOT NULL,
    created TEXT NOT NULL,
    revoked TEXT
);

CREATE TABLE IF NOT EXISTS Account (
    name TEXT NOT NULL PRIMARY KEY COLLATE NOCASE,
    password TEXT NOT NULL,
    naan TEXT REFERENCES Naan,  -- null for an administrator
    created TEXT NOT NULL
);

-- SHA-256 of each Account.password that was changed or removed, so that no restore revives it.
CREATE TABLE IF NOT EXISTS RetiredPassword (hash TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS Session (
    hash TEXT NOT NULL PRIMARY KEY,
    account TEXT REFERENCES Account ON DELETE CASCADE,
    key INTEGER REFERENCES Key,
    expires INTEGER,  -- Unix seconds; null for as long as its key lasts
    CHECK ((account IS NULL) <> (key IS NULL))
) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS FailedSignIn (
    subject TEXT NOT NULL PRIMARY KEY,  -- SHA-256 of an account name or a client's address
    count INTEGER NOT NULL,
    latest REAL NOT NULL  -- Unix seconds
) WITHOUT ROWID;

PRAGMA user_version = 3;
