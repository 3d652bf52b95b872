"""From cells to numbers, quantities, dates and waves, for all later steps."""
