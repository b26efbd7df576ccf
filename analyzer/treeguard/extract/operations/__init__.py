"""What an operator, an attribute or a subscript means."""
