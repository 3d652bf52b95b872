"""What several commands share: their options, and how they read, print and save."""
