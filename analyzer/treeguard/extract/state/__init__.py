"""The machine: values, the store, the path, and what has been found so far."""
