-- Each wide lineage that holds a side, once. Its `id` stands in the place of all its roles' pools. `roles` is JSON.
CREATE TABLE lineages (
    organisation TEXT NOT NULL,
    id           TEXT NOT NULL,
    roles        TEXT NOT NULL,
    PRIMARY KEY (organisation, id)
);
