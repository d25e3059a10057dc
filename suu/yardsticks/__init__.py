"""What policies are measured against: exact optima, the offline optimum, lower bounds."""
