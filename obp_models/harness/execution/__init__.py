"""Performs jobs in worker processes or on a cluster, and keeps their outcomes in a folder."""
