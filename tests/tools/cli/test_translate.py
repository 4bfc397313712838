def test_it_prints_the_pattern(command):
    assert command("translate", r"a+\{2\}") == (0, "a\\+{2}\n", "")
    assert command("translate", "-d", "v8", "a+$") == (0, "a+\\Z\n", "")


def test_a_bad_pattern(command):
    assert command("translate", r"a\)") == (2, "", "regexp-compat: unmatched \\)\n  a\\)\n   ^\n")


def test_awklib_is_refused_with_the_reason(command):
    status, _, err = command("translate", "-d", "awklib", "a")
    assert (status, "longest match" in err) == (2, True)


def test_each_flag(command):
    assert command("translate", "-d", "posix", "-i", "--newline", "^a.").out == "(?aim:^a.)\n"
    assert command("translate", "-d", "posix-extended", "--no-spans", "a|ab").out == "(?:a|ab)\n"
    assert "--no-spans" in command("translate", "-d", "posix-extended", "a|ab").err
