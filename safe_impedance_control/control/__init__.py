"""The paper's law, one block a file; the hold; and `pipeline`, which is one tick."""
