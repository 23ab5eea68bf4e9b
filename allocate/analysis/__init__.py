"""From tolerances to risk. Nothing here knows how a design was found."""
