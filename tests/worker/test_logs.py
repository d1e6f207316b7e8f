import json
import subprocess
import sys

PROGRAM = """
from worker.logs import configure_logging, log
configure_logging("worker", "info")
try:
    float("the caller's " + "secret")
except ValueError as error:
    log("solver_error", error=error, job_id="one\\ntwo")
"""


def test_an_exception_is_logged_on_one_line_without_its_message():
    logged = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True).stderr
    (line,) = logged.splitlines()
    entry = json.loads(line)
    assert (entry["event"], entry["job_id"], entry["exception"]) == ("solver_error", "one\ntwo", "ValueError")
    assert entry["stack"]
    assert "secret" not in line
