"""`python -m ranksplit` is the `ranksplit` command."""

from _ranksplit_command import main

if __name__ == "__main__":
    main()
