"""What a valuation starts from: contracts, mortality and interest, and series of them by date.

Contracts:

- `products` makes annuities, insurances, endowments and bonds.
- `contracts` defines `Contract` and its arithmetic, and takes a contract apart for the engine.
- `legs` defines the patterns of payment from which every contract is made.
- `parts` defines what a contract is a sum of: holdings of legs, policies and model points.
- `lives` says which of a contract's payments are on the same person.
- `books` turns a table of policies into one contract.
- `policy_columns` recognises the columns of such a table, and checks its rows.
- `policy_rows` has what those checks share: messages that name a row, and plain columns.
- `unused_columns` tells a harmless column, such as an ID, from one that holds statuses.
- `status_words` knows the ordinary words for a status, such as "Pensioner" and "Died".
- `leavers` reads the dates and flags that record deaths and exits.
- `member_status` decides who is paid, who is deferred and who is gone.
- `membership` adds up the members and their pensions by status.
- `model_points` makes a large table small, for a grouped book.

Mortality and interest, as a user sees them:

- `basis` puts a mortality and an interest together.
- `mortality` defines what every table and law can do, such as `survival` and `improving`.
- `life_tables` defines `LifeTable`, with its causes of death and its select rates.
- `laws` defines the laws of Gompertz and Makeham.
- `improvement` turns rates of mortality improvement into factors by age and year.
- `yearly_q` turns a factor on each year's chance of dying into a factor on the force.
- `base_and_improvement` gives one mortality's base table the improvement of another.
- `period_rates` gives the death rate of each age group on a mortality as it stands today.
- `realised` joins a series of period tables into the mortality that cohorts really met.
- `groups` holds one mortality for each group of lives, such as the sexes.
- `multi_state` holds one force for each move in a Markov model.
- `routes` says where a leg starts in such a model, and what it pays for.
- `interest` defines flat rates and yield curves.
- `dated` holds a series of tables or rates by date.
- `notes` lets a table or a curve carry the notes that were made when it was read from a file.

Mortality and interest, as the engine sees them:

- `force_interface` defines `Force`, the one form in which the engine sees either.
- `forces` has the forces that depend on age or term alone, and stacks of them.
- `cohort_forces` has the forces that depend on the age at entry too: select and improving ones.
- `composite_forces` has the forces that are made of several: by group, by move, or on two lives.
- `user_force` checks a user's own function of age, and makes it a `Force`.
"""
