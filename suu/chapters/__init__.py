"""The book's notebooks, which ship with the package: their parameters, and how to run them."""
