"""Tables of order lines.

`order_lines` runs the steps: sources, roles, rows, places or locations, and assembly.
"""
