import sys
from pathlib import Path

from symrep.pages import regenerate

if __name__ == "__main__":
    regenerate(Path(sys.argv[1]))
