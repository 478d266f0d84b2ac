from shopwright_server.cli.main import main

main()
