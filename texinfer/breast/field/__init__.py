"""The fit of a thresholded Gaussian field to a scan."""
