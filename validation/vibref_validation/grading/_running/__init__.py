"""Running student code in a child process, under limits on time and memory."""
