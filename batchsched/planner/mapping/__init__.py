"""Decides what each sheet and column of an export holds. No later stage guesses.

Each column gets a role, such as the field `due`. A role is given, by a shop file or an option, or else it is proposed
from the words in the column's header and from its values. Where that is not clear, the proposal is a question for the
user. `mapper.py` has the steps in their order.

A header alone raises no question. The values under it must also be able to change the plan, as a second date of
arrival that is later can, or a temperature that differs within a recipe.
"""
