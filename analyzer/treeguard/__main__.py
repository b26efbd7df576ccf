"""`python -m treeguard`."""

from treeguard.cli import main

if __name__ == "__main__":
    main()
