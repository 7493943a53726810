"""Reading a course system's download, and finding each student's submission in it."""
