"""Pages and plots, of studies, runs and recordings."""
