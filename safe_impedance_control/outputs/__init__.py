"""One output for each `control.command_interface`, and the plans that two of them send."""
