-- The sides of walls whose providers have yet to report the grants that they made earlier.
CREATE TABLE pending_reports (
    wall     TEXT   NOT NULL,
    member   TEXT   NOT NULL,
    concept  TEXT   NOT NULL,
    id       TEXT   NOT NULL,
    since    BIGINT NOT NULL,
    -- `awaited` closes the wall's other sides. `silent` and `too_slow` no longer do.
    status   TEXT   NOT NULL,
    -- How many messages with reports the member has sent meanwhile.
    messages BIGINT NOT NULL,
    PRIMARY KEY (wall, member, concept)
);
