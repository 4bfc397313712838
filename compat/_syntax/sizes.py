"""The sizes that the libraries fixed, most of which limit the number of groups."""

NSUBEXP = 10  # the match and nine groups, in Spencer's struct
MOST_SUBEXPS = 100  # the highest `nsubexp`
V8_TOO_BIG = 32767  # the bytes of a program that Spencer's regcomp rejects
MAXTAG = 10  # what Yigit called NSUBEXP
NBRA = 9  # System V's groups
RETURNS = 10  # regcmp's $0 to $9
MOST_POSIX_GROUPS = 255
