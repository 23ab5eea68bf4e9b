"""The equations of the sources, on plain numbers. There is a module for each author."""
