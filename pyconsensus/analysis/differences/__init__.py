"""What changed between two stored results."""
