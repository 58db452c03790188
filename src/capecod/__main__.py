"""`python -m capecod`, for where the command is not on the path."""

from capecod.cli import main

if __name__ == "__main__":
    main()
