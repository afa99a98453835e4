"""A plan, which is a schedule together with the planner's queue that it was made for.

`view` holds a plan as people see it. `write/` turns it into text and files, and `read/` reads such files back; `layout`
and `digests` are what those two agree on. `checking` judges a plan that was read, and `replan` makes one again later in
the day, after `followed` has found what has started. `settings/` reads a queue with the options of its plan.
"""

PLAN_SUFFIXES = (".html", ".xlsx", ".csv", ".tsv", ".json")
CHART_SUFFIXES = (".png", ".svg", ".pdf")
