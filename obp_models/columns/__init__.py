"""Column generation's parts: sets of orders, pricing and the master LP."""
