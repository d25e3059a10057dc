"""Experiments that the book runs. They are not part of the public interface."""
