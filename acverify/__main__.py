"""`python -m acverify`."""

from acverify.cli import main

raise SystemExit(main())
