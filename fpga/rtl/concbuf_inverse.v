// Inverses in GF(2^8) under 0x11d, from a ROM, one cycle later. The coefficients of
// the buffer's Cauchy code are these.
`default_nettype none

module concbuf_inverse (
    input  wire       clk,
    input  wire [7:0] x,
    output reg  [7:0] inverse
);
  // 2 generates the field, so its powers and those of its inverse pair up every element.
  function automatic [2047:0] inverses(input integer order);
    integer i;
    reg [7:0] up, down;
    begin
      inverses = 0;
      up       = 1;
      down     = 1;
      for (i = 0; i < order; i = i + 1) begin
        inverses[8*up+:8] = down;
        up   = {up[6:0], 1'b0} ^ (8'h1d & {8{up[7]}});
        down = {1'b0, down[7:1]} ^ (8'h8e & {8{down[0]}});
      end
    end
  endfunction

  localparam [2047:0] INVERSES = inverses(255);

  reg [7:0] rom[0:255];
  integer at;
  initial for (at = 0; at < 256; at = at + 1) rom[at] = INVERSES[8*at+:8];

  always @(posedge clk) inverse <= rom[x];
endmodule

`default_nettype wire
