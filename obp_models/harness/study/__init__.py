"""`study`: every formulation on every instance, with each solver."""
