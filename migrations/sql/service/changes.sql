-- The latest changes to what servers hold in memory, for other replicas to follow. `change` is JSON. `id` is
-- random, since a database that goes back in time uses its numbers again.
CREATE TABLE changes (
    number BIGINT PRIMARY KEY,
    id     BIGINT NOT NULL,
    topic  TEXT   NOT NULL,
    change TEXT   NOT NULL
);
