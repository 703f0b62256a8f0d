"""The SDRAM: what its chips ask for, the controller, and the test at power-up."""
