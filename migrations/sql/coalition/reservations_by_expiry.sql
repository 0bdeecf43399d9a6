CREATE INDEX reservations_by_expiry ON reservations (expires_at);
