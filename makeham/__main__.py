from makeham.cli.app import main

main()
