"""What goes on the drawing: callouts, and worst-case limits for shops without process control."""
