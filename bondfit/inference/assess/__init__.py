"""Check, intervals, verdict and notices. Nothing here refits."""
