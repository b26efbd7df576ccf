"""Terms, which say what a value is, and shapes, which say what it may be."""
