"""An assignment's questions: their file, their cases and the weights of their quantities."""
