"""The built-in containers and strings, with their methods."""
