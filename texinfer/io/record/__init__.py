"""The record: its groups, what each result declares, its HDF5 file and its summary."""
