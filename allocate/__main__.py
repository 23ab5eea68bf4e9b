"""`python -m allocate`."""

from allocate.cli import main

if __name__ == "__main__":
    main()
