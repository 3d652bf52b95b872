"""Step 5: the second table, which `--locations` joins to the order lines."""
