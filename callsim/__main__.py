from callsim.cli import main

main()
