"""`python -m quadrennium.orchestration` is the `quad` command."""

from quadrennium.orchestration.cli import main

if __name__ == "__main__":
    main()
