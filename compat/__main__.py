"""`python -m compat` is the regexp-compat command."""

import sys

from compat._cli.main import main

sys.exit(main())
