"""What a running bridge is doing and why, as plain data: the status, findings and the trace."""
