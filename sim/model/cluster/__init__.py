"""The model of a cluster: of one of its cores, and of all of them interleaved at random."""
