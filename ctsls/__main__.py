import sys

from ctsls.cli import main

sys.exit(main())
