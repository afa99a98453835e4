"""A planner's tables: queues in, plans out, and edited plans back in."""
