"""The part of `search` that chooses the carts' routes first, and lets the orders follow."""
