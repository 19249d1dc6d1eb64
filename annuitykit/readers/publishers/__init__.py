"""Known publishers, each a short declaration: how to recognise its files, and what they mean.

- `declaration`: `Publisher`, which holds such a declaration, and the code that applies it.
- `offices`: the statistical offices and databases that publish mortality.
- `banks`: the central banks and others that publish interest rates, and their series' codes.

The Society of Actuaries' two formats are not tables of rows, and are parsed by `readers.xtbml`.
"""
