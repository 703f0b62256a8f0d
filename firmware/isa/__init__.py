"""What the hardware and the software agree on: words, instructions, commands and images."""
