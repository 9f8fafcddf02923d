from paretolab.cli import main

main()
