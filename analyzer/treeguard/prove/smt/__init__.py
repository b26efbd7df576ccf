"""Terms as SMT-LIB, for z3."""
