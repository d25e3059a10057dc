"""``python -m suu`` is the ``suu`` command."""

from suu.cli import main

if __name__ == "__main__":
    main()
