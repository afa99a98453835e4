from batchsched.cli import main

main()
