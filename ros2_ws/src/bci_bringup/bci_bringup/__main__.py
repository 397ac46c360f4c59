import sys

from bci_bringup.cli import main

sys.exit(main())
