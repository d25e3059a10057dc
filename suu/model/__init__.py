"""What a problem, a schedule, a policy and a trace are. Depends on no other part of `suu`."""
