"""An option problem is a contract and a model on a grid, with one judge for all of them."""
