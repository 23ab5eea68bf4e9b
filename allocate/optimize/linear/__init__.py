"""The search by linear programs. It takes any task: cost curves, moves and rejects too."""
