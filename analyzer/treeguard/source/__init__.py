"""Python files as bytes and text: decoding, limits, comments and the user's own imports."""
