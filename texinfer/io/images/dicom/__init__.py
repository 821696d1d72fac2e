"""DICOM: pictures, volumes and series; PET as SUV; and the outlines of RTSTRUCT and SEG."""
