// Quotients in GF(2^8) under 0x11d, from a ROM, one cycle later.
//
// The first table has the inverses, which are the coefficients of the buffer's Cauchy code.
//
// The second checks a codeword. Number its n shards from 0, and let the weight w(x) be x XOR n,
// divided by the product of x XOR p over the parity shards p other than x. Then the sum of
// w(x) * (shard x) is zero: by partial fractions, it is the parity equations with the weights
// w(p). No weight is zero, so an error in any one shard shows. The dividend keeps neighbouring
// weights apart, so that equal errors seldom cancel; at n = 256 it is 1.
//
// By Horner's rule, the sum so far is multiplied by the ratio w(x - 1) / w(x) before shard x
// is added. The table has those ratios, and zero for shard 0.
`default_nettype none

module concbuf_inverse #(
    parameter integer DATA_SHARDS = 1,
    parameter integer ALL_SHARDS  = 1
) (
    input  wire       clk,
    input  wire       ratio,  // chooses the second table
    input  wire [7:0] x,
    output reg  [7:0] quotient
);
  // 2 generates the field, so every element but zero has a logarithm to that base.
  function automatic [4095:0] quotients(input integer order);
    integer i, p, log, last_log;
    reg [7:0] power;
    reg [2047:0] powers, logs;
    begin
      quotients = 0;
      powers    = 0;
      logs      = 0;
      power     = 1;
      for (i = 0; i < order; i = i + 1) begin
        powers[8*i+:8]   = power;
        logs[8*power+:8] = i[7:0];
        power            = {power[6:0], 1'b0} ^ (8'h1d & {8{power[7]}});
      end
      for (i = 0; i < order; i = i + 1) quotients[8*powers[8*i+:8]+:8] = powers[8*((order-i)%order)+:8];

      // log is that of 1 / w(i). The entry of logs for zero is zero, which leaves p = i out.
      last_log = 0;
      for (i = 0; i < ALL_SHARDS; i = i + 1) begin
        log = ALL_SHARDS < 256 ? order - {24'd0, logs[8*((i^ALL_SHARDS)%256)+:8]} : 0;
        for (p = DATA_SHARDS; p < ALL_SHARDS; p = p + 1) log = (log + {24'd0, logs[8*(i^p)+:8]}) % order;
        if (i > 0) quotients[8*(256+i)+:8] = powers[8*((order+log-last_log)%order)+:8];
        last_log = log;
      end
    end
  endfunction

  localparam [4095:0] QUOTIENTS = quotients(255);

  reg [7:0] rom[0:511];
  integer at;
  initial for (at = 0; at < 512; at = at + 1) rom[at] = QUOTIENTS[8*at+:8];

  always @(posedge clk) quotient <= rom[{ratio, x}];
endmodule

`default_nettype wire
