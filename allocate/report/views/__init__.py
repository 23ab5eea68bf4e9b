"""What to say about each kind of result, as a Document that any format can show."""
