"""``python -m vibref_validation`` is the ``vibref`` command."""

from vibref_validation.cli import main

if __name__ == "__main__":
    main(prog_name="vibref")
