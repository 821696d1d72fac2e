"""The read options, applied to data: units, windows, regions and masks."""
