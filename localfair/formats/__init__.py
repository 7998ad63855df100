"""Plan, ensemble and state files, in and out.

A file passes once through four stages, and each imports only the ones before it:

1. `opening`: paths and uploads become bytes, with archives unpacked.
2. `readers`: bytes become a `Sheet` of text cells, with shapes or adjacency if the file has them.
3. `matching`: a sheet's rows are placed in precincts (a `RowMatches`), and its district column is chosen (a `Choice`).
4. `reporting`: a choice is checked, and becomes a `Reading`: the plan and the account of how it was read.

`plans`, `ensembles` and `own_state` run those stages, and `export` writes files.
"""
