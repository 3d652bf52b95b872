"""The data model: warehouses, orders, instances, solutions and results."""
