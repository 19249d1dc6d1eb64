"""The course in other forms: a student's copy, a site, a class on a hub, and homework.

The lessons import none of this, so the browser does not need Jupyter's own packages.
"""
