"""Finding the procedure that gave the numbers of a published table."""
