"""The valuation engine. Internal: nothing here is exported.

`grid` cuts the future into cells, `tail` applies the tail identity to them, `response` turns
that into sensitivities on one basis, and `path` integrates it from one basis to another.
"""
