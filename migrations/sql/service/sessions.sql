-- Who is signed in to the pages, by the digest of their cookie, and the links that sign in. `holder` is JSON.
CREATE TABLE sessions (
    digest     TEXT PRIMARY KEY,
    kind       TEXT   NOT NULL,
    holder     TEXT   NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE INDEX sessions_by_expiry ON sessions (expires_at);
