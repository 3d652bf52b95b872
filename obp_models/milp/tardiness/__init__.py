"""The models of the total tardiness."""
