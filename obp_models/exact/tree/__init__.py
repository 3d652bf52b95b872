"""Branch, price and cut: nodes, cuts, branching and the workers that share a tree."""
