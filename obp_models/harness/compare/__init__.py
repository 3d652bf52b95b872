"""`compare`: every method on every instance, with gaps and significance tests."""
