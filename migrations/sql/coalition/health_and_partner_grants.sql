-- When each member last polled, and the number of the directory that it had.
ALTER TABLE members ADD COLUMN seen_at BIGINT;
ALTER TABLE members ADD COLUMN has_directory BIGINT NOT NULL DEFAULT 0;

-- What members granted to partners. `answer` is JSON, without the token.
CREATE TABLE partner_grants (
    partner    TEXT   NOT NULL,
    id         TEXT   NOT NULL,
    answer     TEXT   NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (partner, id)
);

CREATE INDEX partner_grants_by_expiry ON partner_grants (expires_at);
