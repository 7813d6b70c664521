from attctl.nodes import main

main()
