"""Point patterns: summary functions, tests, fits and simulation."""
