// The line store: block RAM that every burst passes through, in pages of one line.
//
// With ECC, a word that arrives from the bus is added to a multiple of the same word
// of some page, in GF(2^8). That one operation saves a block (times 0), takes its
// difference from the saved one (times 1), adds that to parity (times a coefficient),
// and takes a step of a codeword's check (times a ratio).
`default_nettype none

module concbuf_lines #(
    parameter integer DATA_WIDTH = 32,
    parameter integer WORD_BITS  = 4,
    parameter integer PAGE_BITS  = 1,
    parameter [0:0]   ECC        = 0
) (
    input wire clk,

    input wire [PAGE_BITS-1:0] page,    // the one that is written, or fetched from
    input wire [PAGE_BITS-1:0] addend,  // the one that is multiplied
    input wire [          7:0] factor,
    input wire                 discard, // what arrives is not stored

    input wire                  put,
    input wire [ WORD_BITS-1:0] put_word,
    input wire [DATA_WIDTH-1:0] put_data,

    input  wire [ WORD_BITS-1:0] word,
    input  wire                  fetch,
    output reg  [DATA_WIDTH-1:0] fetched,
    input  wire                  arrive,
    input  wire [DATA_WIDTH-1:0] arriving,

    // The word that arrived in the last cycle. It is stored at the end of this one.
    output reg                  beat,
    output reg [ WORD_BITS-1:0] beat_word,
    output reg [DATA_WIDTH-1:0] beat_data,
    // Of the last cycle's beat: with ECC, its sum was not zero; without, it was unlike the word that it replaced.
    output wire                 differed
);
  // Multiplies under the polynomial 0x11d.
  function automatic [7:0] times(input [7:0] a, input [7:0] b);
    integer i;
    reg [7:0] shifted;
    begin
      times   = 0;
      shifted = a;
      for (i = 0; i < 8; i = i + 1) begin
        times   = times ^ (shifted & {8{b[i]}});
        shifted = {shifted[6:0], 1'b0} ^ (8'h1d & {8{shifted[7]}});
      end
    end
  endfunction

  wire [DATA_WIDTH-1:0] product;
  genvar lane;
  generate
    for (lane = 0; lane < DATA_WIDTH; lane = lane + 8) begin : multipliers
      assign product[lane+:8] = ECC ? times(factor, fetched[lane+:8]) : 8'd0;
    end
  endgenerate

  // The comparison takes two cycles, since the product leaves little of the first.
  wire [DATA_WIDTH-1:0] sum = beat_data ^ product;
  wire [DATA_WIDTH-1:0] difference = ECC ? sum : beat_data ^ fetched;
  reg [DATA_WIDTH/4-1:0] nibbles_differed;
  integer nibble;
  always @(posedge clk)
    for (nibble = 0; nibble < DATA_WIDTH / 4; nibble = nibble + 1) nibbles_differed[nibble] <= beat && |difference[4*nibble+:4];
  assign differed = |nibbles_differed;

  // No word is read in the cycle in which it is written.
  (* no_rw_check *)
  reg [DATA_WIDTH-1:0] words[0:(1<<PAGE_BITS+WORD_BITS)-1];

  always @(posedge clk) begin
    beat      <= arrive;
    beat_word <= word;
    beat_data <= arriving;
    if (fetch || arrive) fetched <= words[{ECC && !fetch ? addend : page, word}];
    if (put || beat && !discard) words[{page, put ? put_word : beat_word}] <= put ? put_data : sum;
  end
endmodule

`default_nettype wire
