CREATE INDEX holdings_by_expiry ON holdings (conflict, expires_at);
