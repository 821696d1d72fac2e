"""X-ray images of a volume."""
