from adhec.cli import main

main()
