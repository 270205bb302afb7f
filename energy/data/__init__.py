"""One careful table reader, with thin recognisers on top. `table.read_table` is the way in."""
