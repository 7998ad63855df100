from localfair.cli import main

raise SystemExit(main())
