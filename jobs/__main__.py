"""`python -m estiba.jobs` is the `estiba` command."""

from estiba.jobs.cli import main

if __name__ == "__main__":
    main(prog_name="estiba")
