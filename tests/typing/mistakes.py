"""mypy must object to each line that says so, and to no other."""

from compat import awklib, compile, private_copy, re_exec, regcomp, regexec, regsub, sysv, translate

re_exec(5)  # wrong
regexec("a", "b")  # wrong
group: bytes = regcomp("a").group()  # wrong
text: str = regsub(regcomp(b"a"), b"&")  # wrong
regcomp("a", 0)  # wrong
replaced: bytes = awklib.gsub("a", "b", "c").text  # wrong
pattern: bytes = translate("a")  # wrong
sysv.step("a", "a")  # wrong
sysv = private_copy(sysv)
sysv.step("a", "a")  # wrong
compile("a").search(b"a")  # wrong
compile(b"a").sub("", b"a")  # wrong
compile("a").search("a").group()  # wrong
fields: list[bytes] = compile("a").split("a")  # wrong
compile("a").sub(lambda match: match.start(), "a")  # wrong
compile("a").groups = 1  # wrong
