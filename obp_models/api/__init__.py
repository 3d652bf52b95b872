"""`solve` and its companions: the table of methods, bounds, warm starts and waves."""
