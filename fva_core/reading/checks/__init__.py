"""What the numbers mean, and signs that they do not mean what their headers say."""
