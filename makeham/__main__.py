from makeham.cli.app import program

program()
