"""What the searches of all objectives share: batch state, moves, cooling and threads."""
