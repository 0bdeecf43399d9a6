-- The version and the features of each member's agent, as JSON. Empty for an agent that announces none.
ALTER TABLE members ADD COLUMN agent TEXT NOT NULL DEFAULT '';
