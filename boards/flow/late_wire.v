// A wire that ABC takes to be as slow as a DP16KD is, by nextpnr's figure for speed grade 6.
(* abc9_box, lib_whitebox *)
module late_wire (
    input  A,
    output Y
);
  specify
    (A => Y) = 5800;
  endspecify
  assign Y = A;
endmodule
