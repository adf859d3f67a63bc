"""The manual in `docs/`, as HTML for a browser and for the Help window."""
