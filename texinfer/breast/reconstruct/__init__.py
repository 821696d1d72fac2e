"""A segmented volume as a union of ellipsoids."""
