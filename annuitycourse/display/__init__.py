"""Everything that a lesson shows: pictures, the explorer widget and listings of source code.

Each module may use those that are listed before it.

    colours     the course's colours, and the choice of a colour for a named series
    lettering   the words on a chart: labels, ticks, legends and descriptions of lines
    panel       `Panel`, one pair of axes with methods that draw lines, boxes and text
    chart       `Chart`, a row of panels that can be redrawn quickly and shown in Jupyter
    plots       the pictures that the lessons draw, such as `lines` and `bars`
    explorer    `Explorer`, which redraws a chart when a control moves, and the controls
    uploads     `FilePanel`, which previews a user's file and asks in menus how to read it
    export      saving tables and charts to files, without overwriting any
    listing     `source`, which shows the library's code in a lesson
"""
