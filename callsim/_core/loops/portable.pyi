LOOPS: object  # a capsule that holds the function table
