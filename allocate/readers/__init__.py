"""Files in, a Problem out."""
