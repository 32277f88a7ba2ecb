"""`dfr` that sends itself a signal at an exact moment: python signalled.py SIGNAL EVENT PATTERN ARGUMENT..."""

import os
import re
import signal
import sys


def signal_at(number, event, pattern, skipped=0):
    """Just before an audit event, such as os.rename, whose first argument matches."""
    seen = []

    def hook(name, arguments):
        if name == event and re.search(pattern, str(arguments[0])):
            seen.append(name)
            if len(seen) == skipped + 1:
                os.kill(os.getpid(), number)

    sys.addaudithook(hook)


if __name__ == "__main__":
    from dfrflow.cli import main

    signal_at(signal.Signals[sys.argv[1]], sys.argv[2], sys.argv[3])
    del sys.argv[1:4]
    main()
