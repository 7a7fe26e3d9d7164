"""A simulator of ordinary laboratories, on which the open-law and calibration networks are trained."""
