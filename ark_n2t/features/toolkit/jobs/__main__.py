import sys
from pathlib import Path

from .jobs import Job, run_task

run_task(Job(Path(sys.argv[1])))
