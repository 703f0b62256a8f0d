"""The microprogram that makes the datapath a KL1 machine."""
