import sys

from keycomp.cli.main import main

sys.exit(main())
