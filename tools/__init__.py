"""Scripts that build the book. The Makefile runs them."""
