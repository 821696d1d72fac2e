"""TIFF pictures and stacks, with what ImageJ and OME add to them."""
