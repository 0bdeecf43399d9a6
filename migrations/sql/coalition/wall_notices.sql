-- The latest time that each side of a wall came to guard less, for each way of learning so.
CREATE TABLE wall_notices (
    wall            TEXT   NOT NULL,
    member          TEXT   NOT NULL,
    concept         TEXT   NOT NULL,
    cause           TEXT   NOT NULL,
    id              TEXT   NOT NULL,
    -- The member's own id for it, by which a repeated report is known. Empty if the member did not report it.
    report          TEXT   NOT NULL,
    noticed_at      BIGINT NOT NULL,
    acknowledged_at BIGINT,
    PRIMARY KEY (wall, member, concept, cause)
);
