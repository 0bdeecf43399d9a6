-- The ids that have had a part in a rename, with what other members know their users by. `record` is JSON.
CREATE TABLE renamed_users (
    id       TEXT PRIMARY KEY,
    record   TEXT   NOT NULL,
    -- Counts the edits that renamed a user, so that a replica reads only what is new to it.
    revision BIGINT NOT NULL
);
CREATE INDEX renamed_users_by_revision ON renamed_users (revision);
