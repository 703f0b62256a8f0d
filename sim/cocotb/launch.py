"""Calls cocotb's runner as a program, so that it and all that it starts can be ended together.

Its argument is that of `main`, as JSON.
"""

import json
import sys
from typing import Any

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main(simulator: str, action: str, keywords: dict[str, Any], python_path: list[str]) -> int:
    sys.path[:] = python_path  # the runner hands this on to the tests
    runner = get_runner(simulator)
    try:
        if action == "build":
            runner.build(**keywords)
            return 0
        tests, failures = get_results(runner.test(**keywords))
    except RuntimeError as error:
        print(error)
        return 1
    return int(failures > 0 or tests == 0)


if __name__ == "__main__":
    sys.exit(main(*json.loads(sys.argv[1])))
