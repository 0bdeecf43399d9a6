CREATE INDEX holdings_by_expiry ON holdings (conflict, expires_at);
CREATE INDEX holdings_by_pool ON holdings (conflict, subject, side, pool, expires_at);
