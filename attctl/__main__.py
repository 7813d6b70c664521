from attctl.cli.main import main

main()
