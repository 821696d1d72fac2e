"""Fibres and surfaces: a reader or writer for each format."""
