"""mypy must object to each line that says so, and to no other."""

from compat import awklib, private_copy, re_exec, regcomp, regexec, regsub, sysv, translate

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
