"""Summary functions of a point pattern."""
