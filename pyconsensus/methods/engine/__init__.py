"""What the methods share: scaled data, weighted means, and summaries of deviations."""
