"""The pure parts of the standard library, by module."""
