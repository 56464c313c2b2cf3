"""One drive for each `control.command_interface`, each with its hold. See `protocol`."""
