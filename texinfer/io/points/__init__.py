"""Point formats, one file each."""
