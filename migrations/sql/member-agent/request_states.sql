-- At home. `state` is `sent`, `granted`, `refused` or `withdrawn`. An earlier schema left `user_id` empty, and the
-- agent fills it in as it starts. `untold` is now a place in the provider's queue, or 0.
ALTER TABLE asks ADD COLUMN state TEXT NOT NULL DEFAULT 'sent';
ALTER TABLE asks ADD COLUMN user_id TEXT NOT NULL DEFAULT '';
DROP INDEX asks_untold;
CREATE INDEX asks_untold ON asks (provider, untold) WHERE untold > 0;
CREATE INDEX asks_by_user ON asks (user_id, expires_at);

-- Users who left or lost a role, in order. `holder` is the digest by which providers know them.
CREATE TABLE user_revocations (
    number     BIGINT PRIMARY KEY,
    user_id    TEXT   NOT NULL,
    holder     TEXT   NOT NULL,
    -- An id that is later than those of all their requests until then.
    before_id  TEXT   NOT NULL,
    revoked_at BIGINT NOT NULL
);

-- The number of the last of those that each provider has stored.
CREATE TABLE revocation_cursors (
    provider TEXT PRIMARY KEY,
    told     BIGINT NOT NULL
);

-- At the provider. `state` is `reserving`, `granted`, `refused` or `withdrawn`; or `closed`, for a message that an
-- earlier schema knew only to be spent. `expires_at` is the message's. A grant has its own row, and outlives this one.
CREATE TABLE received_requests (
    issuer     TEXT   NOT NULL,
    id         TEXT   NOT NULL,
    state      TEXT   NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (issuer, id)
);
INSERT INTO received_requests (issuer, id, state, expires_at) SELECT issuer, id, 'closed', expires_at FROM spent_ids;

-- The latest that a home has said of each of its users, for as long as a request that it covers could arrive.
-- `revocation` is JSON.
CREATE TABLE revoked_users (
    organisation TEXT   NOT NULL,
    holder       TEXT   NOT NULL,
    revocation   TEXT   NOT NULL,
    expires_at   BIGINT NOT NULL,
    PRIMARY KEY (organisation, holder)
);

-- The digest of the subject. The agent fills it in for live grants as it starts.
ALTER TABLE grants ADD COLUMN holder TEXT NOT NULL DEFAULT '';
CREATE INDEX grants_by_holder ON grants (holder, expires_at);
