"""Step 4: where each line is picked."""
