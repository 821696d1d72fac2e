"""The ellipsoid model, adjusted until its simulations match the scan."""
