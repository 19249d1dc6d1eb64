"""The engine: it turns a contract and a basis into arrays over the future. Internal.

Nearly every result in `annuitykit.derivations` is an integral over the future policy time s. The
engine chooses the times at which to look, and gives the forces, the payments and the tail T at each
of them. The integral is then a plain sum, such as ``(f.mu * f.at_risk * f.ds).sum(axis=-1)``.

Four words
----------
cell : an interval of policy time inside which no force and no payment jumps. The future is cut
    into cells because an integration rule is only exact for a smooth function.
point : a time in a cell at which the arrays have an entry. If the forces and payments are constant
    in the cells, each cell has one point, which holds the exact average over the cell. Otherwise
    each has the ten points of the Gauss-Legendre rule. `ds` is a point's weight, in years.
block : lives whose legs follow the same pattern, and which are therefore computed together, as the
    rows of the same arrays. A large book is many blocks, taken in turn, so that memory is bounded.
strand : one copy of a life's points. A single life needs only one. A couple has a strand for each
    of the two lives, and a Markov model has one for each move and each state. The strands are laid
    end to end on the axis of points, so a formula that is written for one life sums over them all.

Axes
----
Arrays end in the axes (life, point), or (life, cell). Something that is one number for each life is
a column, (life, 1), so that it broadcasts against those. Any axes in front, which are written
"...", are carried along. Between two bases they are (λ, step), where a step is one change of basis.

docs/contributing.md follows `decompose` through these modules, call by call.

Modules
-------
Laying out the cells:

- `in_force` says which of a contract's lives are valued at a policy time.
- `grouped_books` says whether a grouped book's model points can stand for those lives.
- `grouping` gathers those lives into blocks.
- `life_columns` describes the lives of one block.
- `grid` cuts their future into cells, and says what is paid at each point.
- `horizon` chooses the time at which the future ends.
- `refinement` divides the cells that are too long for ten Gauss points.
- `cell_integrals` has the `Cells` themselves, and the integrals within and across them.

Filling them in:

- `arrays` computes the payments, the tail and the sum at risk of single lives.
- `joint_lives` does the same for couples.
- `state_grid` lays out the cells of a life in a Markov model.
- `states` computes that life's arrays.
- `markov` solves Kolmogorov's and Thiele's equations for it.

Using the arrays:

- `totals` adds up formulas over all the blocks, on one basis.
- `basis_path` does so at points on the straight line between two bases.
- `lambda_rules` has the rules for integrating along that line.
- `sum_at_risk` joins the legs on each life, for results such as the variance that square them.
- `bands` splits a sum by bands of age or term.
- `future` hands the arrays to the user.
"""
