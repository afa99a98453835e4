"""A plan's settings, which are the reading options that it was made with.

`record` is their form in a file. `finding` reads them from a plan, with the help of `stated` where it has no record.
`taking` reads a later queue with them, for which `fitting` leaves out those that no longer fit.
"""
