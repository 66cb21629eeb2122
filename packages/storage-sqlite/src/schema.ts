// The formats of the database. docs/builds.md says what the tables hold.

/** "RUM1", which tells this database from other programs'. */
export const APPLICATION_ID = 0x52554d31;

/** The series and the label of a row of `readings`, which may leave out the columns that format 1 lacked. */
const seriesOf = (row: string): string =>
  `(SELECT id FROM series WHERE eui64 = ${row}.eui64 AND point = coalesce(${row}.point, 'reading'))`;
const labelling = (row: string): string =>
  `${seriesOf(row)}, ${row}.address, ${row}.name, ${row}.units, coalesce(${row}.type, 'number'), coalesce(${row}.made_up, 0)`;
const labelOf = (row: string): string =>
  `(SELECT id FROM labels WHERE (series, address, name, units, type, made_up) = (${labelling(row)}))`;

/** `serials` is written only when rows leave `recent`, which spares each batch a page. */
export const LAST_SERIAL = "(SELECT max(used, coalesce((SELECT max(id) FROM recent), 0)) FROM serials)";
/** The block that a serial is in. */
export const blockOf = (serial: string): string => `(${serial} >> 14)`;
const MARKS = ["era INTEGER", "late INTEGER", "summary TEXT"];

/** Each makes the next format of the one before, the first from nothing. */
export const STEPS = [
  `CREATE TABLE settings (
     node TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (node, key)
   ) WITHOUT ROWID;
   CREATE TABLE readings (
     time INTEGER NOT NULL, eui64 TEXT NOT NULL, address INTEGER NOT NULL,
     name TEXT NOT NULL, value REAL NOT NULL, units TEXT NOT NULL
   );
   CREATE INDEX readings_of_node ON readings (eui64, time);
   PRAGMA application_id = ${APPLICATION_ID};`,

  // A node has many points, and they are not all numbers. What it had until then is the point "reading".
  `ALTER TABLE readings ADD COLUMN point TEXT NOT NULL DEFAULT 'reading';
   ALTER TABLE readings ADD COLUMN type TEXT NOT NULL DEFAULT 'number';
   ALTER TABLE readings ADD COLUMN text TEXT;
   ALTER TABLE readings ADD COLUMN made_up INTEGER NOT NULL DEFAULT 0;
   DROP INDEX IF EXISTS readings_of_node;`,

  // What repeats is stored once. A new reading goes to the end of `recent`, which costs one page for a whole batch, and
  // only many at a time are sorted into `samples`. `readings` stays as a view, for other programs.
  `CREATE TABLE series (id INTEGER PRIMARY KEY, eui64 TEXT NOT NULL, point TEXT NOT NULL, UNIQUE (eui64, point));
   CREATE TABLE labels (
     id INTEGER PRIMARY KEY, series INTEGER NOT NULL, address INTEGER NOT NULL, name TEXT NOT NULL,
     units TEXT NOT NULL, type TEXT NOT NULL, made_up INTEGER NOT NULL,
     UNIQUE (series, address, name, units, type, made_up)
   );
   CREATE TABLE recent (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, label INTEGER NOT NULL, value REAL, text TEXT);
   CREATE TABLE samples (
     series INTEGER, time INTEGER, tie INTEGER, label INTEGER NOT NULL, value REAL, text TEXT,
     PRIMARY KEY (series, time, tie)
   ) WITHOUT ROWID;
   CREATE TABLE summaries (
     series INTEGER, hours INTEGER, time INTEGER, label INTEGER, count INTEGER NOT NULL,
     min REAL, mean REAL, max REAL, text TEXT, PRIMARY KEY (series, hours, time, label)
   ) WITHOUT ROWID;

   INSERT INTO series (eui64, point) SELECT DISTINCT eui64, point FROM readings;
   INSERT OR IGNORE INTO labels SELECT NULL, ${labelling("readings")} FROM readings;
   INSERT INTO samples SELECT ${seriesOf("readings")}, time, rowid, ${labelOf("readings")}, value, text FROM readings;
   DROP TABLE readings;

   CREATE VIEW readings AS
     SELECT time, eui64, address, name, value, units, point, type, text, made_up
     FROM series JOIN samples ON samples.series = series.id JOIN labels ON labels.id = label
     UNION ALL SELECT time, eui64, address, name, value, units, point, type, text, made_up
     FROM recent JOIN labels ON labels.id = label JOIN series ON series.id = labels.series;
   CREATE TRIGGER reading_added INSTEAD OF INSERT ON readings BEGIN
     INSERT OR IGNORE INTO series VALUES (NULL, new.eui64, coalesce(new.point, 'reading'));
     INSERT OR IGNORE INTO labels VALUES (NULL, ${labelling("new")});
     INSERT INTO recent VALUES (NULL, new.time, ${labelOf("new")}, new.value, new.text);
   END;
   CREATE TRIGGER reading_removed INSTEAD OF DELETE ON readings BEGIN
     DELETE FROM samples WHERE series = ${seriesOf("old")} AND time = old.time AND value IS old.value;
     DELETE FROM recent WHERE time = old.time AND label = ${labelOf("old")} AND value IS old.value;
   END;`,

  // Each reading has a serial, as the `id` of `recent` and then the `tie` of `samples`. An index of those would be half
  // as large as the table, so `blocks` says only between which times a series has the serials of each block. Readings of
  // earlier formats have no `era`, and are in no block. One that its node thinned has a `summary` of
  // `[count, min, max]`, as three columns would cost every other row two bytes more. The cursors of a batch are one row
  // at the end of `journal`, in JSON by their ids, and are folded into `cursors` when `recent` is sorted.
  `CREATE TABLE serials (used INTEGER NOT NULL);
   INSERT INTO serials SELECT coalesce(max(tie), 0) FROM samples;
   INSERT INTO samples SELECT series, time, used + recent.id, label, value, text
     FROM serials, recent JOIN labels ON labels.id = label;
   UPDATE serials SET used = used + coalesce((SELECT max(id) FROM recent), 0);
   DELETE FROM recent;
   ${["recent", "samples"].flatMap((table) => MARKS.map((column) => `ALTER TABLE ${table} ADD COLUMN ${column};`)).join("\n")}
   CREATE TABLE blocks (
     block INTEGER, series INTEGER, since INTEGER NOT NULL, until INTEGER NOT NULL, PRIMARY KEY (block, series)
   ) WITHOUT ROWID;
   CREATE TABLE journal (id INTEGER PRIMARY KEY, changes TEXT NOT NULL);
   CREATE TABLE cursors (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, value TEXT);

   CREATE VIEW intake (time, eui64, address, name, value, units, point, type, text, made_up, era, late, summary)
     AS SELECT ${Array(13).fill("NULL").join()} WHERE 0;
   CREATE TRIGGER reading_taken INSTEAD OF INSERT ON intake BEGIN
     INSERT OR IGNORE INTO series VALUES (NULL, new.eui64, coalesce(new.point, 'reading'));
     INSERT OR IGNORE INTO labels VALUES (NULL, ${labelling("new")});
     INSERT INTO recent VALUES (${LAST_SERIAL} + 1, new.time, ${labelOf("new")}, new.value, new.text,
       new.era, new.late, new.summary);
   END;

   DROP VIEW readings;
   CREATE VIEW readings AS
     SELECT time, eui64, address, name, value, units, point, type, text, made_up
     FROM series JOIN samples ON samples.series = series.id JOIN labels ON labels.id = label WHERE summary IS NULL
     UNION ALL SELECT time, eui64, address, name, value, units, point, type, text, made_up
     FROM recent JOIN labels ON labels.id = label JOIN series ON series.id = labels.series WHERE summary IS NULL;
   CREATE TRIGGER reading_added INSTEAD OF INSERT ON readings BEGIN
     INSERT INTO intake VALUES (new.time, new.eui64, new.address, new.name, new.value, new.units, new.point, new.type,
       new.text, new.made_up, 0, 0, NULL);
   END;
   CREATE TRIGGER reading_removed INSTEAD OF DELETE ON readings BEGIN
     UPDATE serials SET used = ${LAST_SERIAL};
     DELETE FROM samples WHERE series = ${seriesOf("old")} AND time = old.time AND value IS old.value;
     DELETE FROM recent WHERE time = old.time AND label = ${labelOf("old")} AND value IS old.value;
   END;`,

  // What has happened in the network. The lowest `id` is the first to go.
  `CREATE TABLE log (
     id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, eui64 TEXT, point TEXT,
     since INTEGER, behind TEXT, "by" TEXT, text TEXT NOT NULL
   );
   CREATE INDEX log_by_time ON log (time);
   CREATE INDEX log_of_node ON log (eui64, time);`,
];
export const FORMAT = STEPS.length;
