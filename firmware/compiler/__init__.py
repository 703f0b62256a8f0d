"""The KL1 compiler: syntax reads text, frontend checks and links it, backend makes code."""
