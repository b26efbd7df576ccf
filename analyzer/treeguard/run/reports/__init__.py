"""Text, JSON and plots of runs."""
