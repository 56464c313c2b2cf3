"""What the controller is told: targets, plans, obstacles and their frames."""
