"""Looking for states that show a fault, by running code that was seen through."""
