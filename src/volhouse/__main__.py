from volhouse._cli import main

main()
