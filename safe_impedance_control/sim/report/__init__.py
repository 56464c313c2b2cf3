"""Self-contained HTML reports: of the paper's studies, and of a recording of the nodes."""
