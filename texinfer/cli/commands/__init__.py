"""One file a command: fit_matern.py holds the function fit_matern, which is `texinfer fit-matern`."""
