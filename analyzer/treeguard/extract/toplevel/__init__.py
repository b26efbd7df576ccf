"""Following the top level of the user's modules, as an import runs it."""
