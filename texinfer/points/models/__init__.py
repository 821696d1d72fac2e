"""Point processes, with a file for each family, and the distributions of marks."""
