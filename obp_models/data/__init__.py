"""The public benchmark sets: where they are published, and how they get into the user's cache."""
