"""What receivers tell the transmitter: format, sockets, keys and the book."""
