from dfrflow.cli import main

main()
