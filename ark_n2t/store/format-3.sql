-- From format 2 to format 3. schema.sql explains the tables.

CREATE TABLE Clue (
    code INTEGER NOT NULL,
    ark TEXT NOT NULL,
    PRIMARY KEY (code, ark)
) WITHOUT ROWID;

ALTER TABLE Detail ADD COLUMN shelf TEXT;
CREATE INDEX Detail_shelf ON Detail (shelf) WHERE shelf NOT NULL;

CREATE TEMP TABLE OldHarvested AS SELECT source, id, ark, given, note FROM Harvested;
DROP TABLE Harvested;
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

INSERT INTO Harvested (source, id, ark, note, state, url, title, creator, date)
SELECT source, id, ark, note,
       iif(note IN ('It is no longer in the catalogue.', 'The catalogue says that it is deleted.'),
           'gone', 'listed'),
       json_extract(given, '$[0]'), coalesce(json_extract(given, '$[1]'), ''),
       coalesce(json_extract(given, '$[2]'), ''), coalesce(json_extract(given, '$[3]'), '')
FROM OldHarvested;
DROP TABLE OldHarvested;
UPDATE Harvested SET left_at = url WHERE state = 'gone';
