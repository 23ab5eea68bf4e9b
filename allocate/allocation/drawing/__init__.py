"""From exact tolerances to those that a drawing may carry."""
