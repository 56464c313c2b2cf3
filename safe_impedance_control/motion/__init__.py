"""What the user asks for: the gains, and one kind of target a file."""
