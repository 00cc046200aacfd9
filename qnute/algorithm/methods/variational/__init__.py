"""McLachlan's variational principle on a fixed circuit."""
