from attctl.ros.nodes import main

main()
