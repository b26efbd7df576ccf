"""Checking that an edit has changed the guards as meant, and nothing else."""
