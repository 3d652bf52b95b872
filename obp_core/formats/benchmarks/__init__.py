"""The text formats of published benchmark instances."""
