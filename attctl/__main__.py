from attctl.cli.main import main

if __name__ == "__main__":  # a campaign's workers import this module as they start
    main()
