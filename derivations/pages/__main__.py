import sys
from pathlib import Path

from pages import regenerate

if __name__ == "__main__":
    regenerate(Path(sys.argv[1]))
