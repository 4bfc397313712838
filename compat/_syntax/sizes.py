"""The maximum number of groups in each interface."""

NSUBEXP = 10  # the match and nine groups, in Spencer's struct
MOST_SUBEXPS = 100  # the highest `nsubexp`
MAXTAG = 10  # what Yigit called NSUBEXP
NBRA = 9  # System V's groups
RETURNS = 10  # regcmp's $0 to $9
MOST_POSIX_GROUPS = 255
