"""Installs onlinebci into `.venv` and opens the demo. Further arguments go to `onlinebci demo`."""

import signal
import subprocess
import sys

from environment import checkout_environment, program, provide_qt_libraries


def main() -> int:
    environment, arguments = checkout_environment(), sys.argv[1:]
    if "--headless" not in arguments and (problem := provide_qt_libraries()):
        print(f"{problem}\nUntil then the demo runs headless.", flush=True)
        arguments.append("--headless")
    demo = subprocess.Popen([program(environment, "onlinebci"), "demo", *arguments])
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the demo too, which must get to finish its files
    return demo.wait()


if __name__ == "__main__":
    sys.exit(main())
