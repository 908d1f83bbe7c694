"""SigMF recordings, and receivers run again on them."""
