"""The shop file, in which a planner states once how the exports of one shop are to be read."""
