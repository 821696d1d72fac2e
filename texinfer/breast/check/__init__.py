"""The test of a tissue model against its scan, on statistics that no model fits."""
