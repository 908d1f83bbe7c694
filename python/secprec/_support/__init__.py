"""Small tools that any folder may use. Each file is imported by its own name."""
