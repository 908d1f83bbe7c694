"""From symbols to samples, and from samples to symbols and channel estimates."""
