#!python
"""The navereg command of a wheel. It starts the program without importing the package."""

import importlib.util
import os
import signal
import sys

package = importlib.util.find_spec("navereg")
if package is None or package.origin is None:
    sys.exit("navereg: the Python package that holds this command is missing; install it again")
# Python ignores this signal, and the program would inherit that.
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
os.execv(os.path.join(os.path.dirname(package.origin), "bin", "navereg"), sys.argv)
