"""What lies outside the FPGA when a machine with SDRAM is simulated."""
