"""`python -m sleepwalk` is the `sleepwalk` command."""

from sleepwalk.cli import main

if __name__ == "__main__":
    main()
