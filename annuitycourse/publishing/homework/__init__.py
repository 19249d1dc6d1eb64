"""Homework: a paper for each student, a key that stays with the lecturer, and marking.

Every student gets the same questions with different numbers. The modules are:

    questions        the kit's questions, each a function that draws its numbers and its answer
    papers           writing the papers and their keys, for the command `annuitykit homework`
    submissions      marking a folder of notebooks into a table, for the command `annuitykit mark`
    one_submission   the separate process that runs and marks one of those notebooks
"""
