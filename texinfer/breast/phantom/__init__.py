"""New tissue from a model."""
