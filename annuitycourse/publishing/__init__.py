"""The course in other forms: a student's copy, a site, a class on a hub, and homework.

    locations      where the notebooks and the docs are
    course         reading and copying the notebooks, with or without solutions, and running them
    working_copy   a student's own copy, which is kept up to date without losing their work
    hub_student    what JupyterHub starts for each student
    site           the course as web pages, with lessons that run in the browser
    homework       a paper for each student, and the marking of what they hand in

The folder `jupyter` holds Jupyter's settings for the course. `published.txt` lists the fingerprints
of the published lessons, for `working_copy`.

The lessons import none of this, so the browser does not need Jupyter's own packages.
"""
