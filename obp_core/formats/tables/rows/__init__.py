"""Step 3: which rows are lines to pick, and which are titles, totals or filtered out."""
