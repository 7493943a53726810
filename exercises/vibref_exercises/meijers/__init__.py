"""P. Meijers, Dynamica 3-A, lecture notes wb1303, 1997."""
