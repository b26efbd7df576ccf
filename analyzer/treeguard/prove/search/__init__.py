"""Looking for states that show a fault, by running the code that the analysis understood."""
