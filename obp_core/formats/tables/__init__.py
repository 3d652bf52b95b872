"""Tables of order lines. `order_lines` runs the steps: sources, roles, values, places."""
