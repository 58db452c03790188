"""The steps of the close. Each takes segments and settings, calls the methods and adds rows."""
