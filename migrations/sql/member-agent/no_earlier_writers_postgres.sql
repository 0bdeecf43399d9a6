-- A replica of an earlier release that is still running can now make no request and no grant, since revocations
-- would miss them.
ALTER TABLE asks ALTER COLUMN user_id DROP DEFAULT;
ALTER TABLE grants ALTER COLUMN holder DROP DEFAULT;
