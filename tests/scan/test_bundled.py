"""Libraries that a program carries, and what was done to them."""

from support import DATA

SPENCER = (DATA / "scan" / "spencer_like.c").read_text()
YIGIT = (DATA / "scan" / "yigit_like.c").read_text()
