"""One pipeline for many rows: its template, the rows, local workers and Slurm arrays."""
