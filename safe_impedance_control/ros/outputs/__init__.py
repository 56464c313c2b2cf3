"""What the controller publishes: commands, telemetry, diagnostics and markers."""
