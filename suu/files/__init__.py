"""Users' tables and graphs: reading them, and saving instances and results."""
