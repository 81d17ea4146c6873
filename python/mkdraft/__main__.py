from mkdraft._cli.main import main

main()
