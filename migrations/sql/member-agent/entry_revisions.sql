-- The number of the entry's latest change, which is never used twice. Its ETag depends on this.
ALTER TABLE policy_edits ADD COLUMN revision BIGINT NOT NULL DEFAULT 1;
-- The version of the policy's text that was in force at its latest change; 0 if that is not known.
ALTER TABLE policy_edits ADD COLUMN policy_version BIGINT NOT NULL DEFAULT 0;
