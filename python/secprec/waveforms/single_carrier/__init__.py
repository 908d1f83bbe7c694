"""One carrier under a root-raised cosine."""
