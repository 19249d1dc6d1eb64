"""Homework: a paper for each student, a key that stays with the lecturer, and marking."""
