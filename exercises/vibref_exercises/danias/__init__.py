"""N.K. Danias, Elastodynamic analysis of mechanisms with the finite element method (in Greek),
master's thesis, NTU Athens, 2011."""
