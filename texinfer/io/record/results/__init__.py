"""One file for each method. Each has RESULTS, the declarations of the groups that the method writes."""
