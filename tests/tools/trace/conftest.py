import pytest

from support.recording import link, write_main, write_recorder


@pytest.fixture
def build(command):
    """Build a program from the body of its main, with the recorder that the arguments select."""

    def run(body, *arguments, declarations="", flags=()):
        write_main(body, declarations)
        return link("main.c", *write_recorder(command, *arguments), *flags)

    return run


@pytest.fixture
def build_sample(command):
    """Build the main.c that is there, with a recorder for each of the system's interfaces."""

    def run(*interfaces, compiler="cc", flags=()):
        recorders = [
            write_recorder(command, "--interface", name, name=f"{name}.c") for name in interfaces
        ]
        words = (word for recorder in recorders for word in recorder)
        return link("main.c", *words, *flags, compiler=compiler)

    return run
