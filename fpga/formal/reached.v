// A techmap that turns each cover into an assertion that fails where the cover is reached.
// The simulator of Yosys 0.23 reports those reliably.
module \$cover (input wire A, input wire EN);
  \$assert _TECHMAP_REPLACE_ (.A(!A), .EN(EN));
endmodule
