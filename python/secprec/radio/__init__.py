"""The link on USRPs, through the stock gr-uhd blocks."""
