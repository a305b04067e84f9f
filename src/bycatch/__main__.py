import sys

from bycatch.cli.commands import main

sys.exit(main())
