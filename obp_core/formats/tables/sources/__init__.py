"""Step 1: from the bytes of a file to a `Table` of rows under a header."""
