"""`python -m hydro_models` is the command `hydro`."""

from hydro_models.cli import main

if __name__ == "__main__":
    main()
