"""Linear and integer programs, and the roundings that turn their solutions into schedules."""
