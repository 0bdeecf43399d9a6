-- The latest changes to what servers hold in memory, for other replicas to follow. `change` is JSON.
CREATE TABLE changes (
    number BIGINT PRIMARY KEY,
    topic  TEXT NOT NULL,
    change TEXT NOT NULL
);
