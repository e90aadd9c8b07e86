"""Changes the configuration file, and keeps its comments."""
