"""The close as a whole: the order of its steps, and the runs that it makes."""
