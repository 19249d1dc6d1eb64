"""Simulated risk."""
