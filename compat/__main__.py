"""`python -m compat` is the regexp-compat command."""

import sys

from compat._tools.cli.main import main

sys.exit(main())
