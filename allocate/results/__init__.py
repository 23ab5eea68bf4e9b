"""What the library returns: frozen records that pickle, and turn into JSON or a DataFrame."""
