"""The experiment harness: `compare` for methods and `study` for formulations.

Both check their `inputs` and turn them into jobs. `execution` performs the jobs and saves the
outcomes in a folder, and `output` writes the tables and plots that are derived from them.
"""
