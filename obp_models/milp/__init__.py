"""The Pyomo models: one file or folder per objective, over shared routing blocks."""
