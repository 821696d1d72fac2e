"""Image formats, one file each, and what they share."""
