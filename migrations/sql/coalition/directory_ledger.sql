-- A digest of each directory that this database issued. One that is signed and not here was lost in a restore.
CREATE TABLE issued_directories (
    number BIGINT PRIMARY KEY,
    digest TEXT NOT NULL
);

CREATE TABLE member_directories (
    member  TEXT PRIMARY KEY,
    -- The highest number that may have been sent to the member. It is stored before the directory leaves.
    sent    BIGINT NOT NULL,
    -- The number that the member says it has, while that is one which it was never sent.
    unknown BIGINT
);
