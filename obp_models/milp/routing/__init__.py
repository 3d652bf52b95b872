"""Routing blocks: the rows that give a tour's length from the orders assigned to it."""
