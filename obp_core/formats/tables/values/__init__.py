"""Step 3: from cells to numbers, dates and waves."""
