"""Step 2: which column holds the order, the quantity, the aisle and so on."""
