"""`python -m annuitykit` is the `annuitykit` command."""

if __name__ == "__main__":
    from annuitycourse.cli import main

    raise SystemExit(main())
