-- Only one server at a time uses a SQLite database, so there is no earlier one to shut out.
SELECT 1;
