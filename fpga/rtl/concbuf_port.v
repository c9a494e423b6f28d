// The AXI4 master. It moves part of one 64-byte line as one burst, so no burst
// crosses 4 KiB. It is always ready for responses and read data, and does not wait
// for one write's response before it starts the next.
`default_nettype none

module concbuf_port #(
    parameter integer DATA_WIDTH = 32,
    parameter integer ADDR_WIDTH = 32,
    // Derived.
    parameter integer BYTES     = DATA_WIDTH / 8,
    parameter integer WORD_BITS = 6 - $clog2(BYTES)
) (
    input wire clk,
    input wire rst_n,
`ifdef FORMAL
    output wire f_no_writes,
`endif

    // A request moves bytes first to last of a line. It may start only while ready.
    input  wire                  start,
    input  wire                  write,
    input  wire [ADDR_WIDTH-7:0] line,
    input  wire [           5:0] first,
    input  wire [           5:0] last,
    output wire                  ready,
    output wire                  busy,   // a burst's address or data is still to move
    output wire                  quiet,  // not busy, and every write is answered
    output wire                  error,  // an error response arrives in this cycle

    // On fetch, the line store must drive WDATA with this word from the next cycle
    // until the next fetch. On RVALID, RDATA is this word.
    output wire                 fetch,
    output reg  [WORD_BITS-1:0] word,

    output reg  [ADDR_WIDTH-1:0] address,  // for both address channels
    output wire [           7:0] len,
    output reg                   awvalid,
    input  wire                  awready,
    output reg  [     BYTES-1:0] wstrb,
    output reg                   wlast,
    output reg                   wvalid,
    input  wire                  wready,
    input  wire                  berror,
    input  wire                  bvalid,
    output reg                   arvalid,
    input  wire                  arready,
    input  wire                  rerror,
    input  wire                  rlast,
    input  wire                  rvalid
);
  localparam integer LANE_BITS = 6 - WORD_BITS;
  localparam [BYTES-1:0] ALL = {BYTES{1'b1}};

  reg sending, receiving;
  reg [WORD_BITS-1:0] last_word, more_words;
  reg [BYTES-1:0] first_lanes, last_lanes;
  reg [3:0] unanswered;  // writes, from their start

  assign len   = {{8 - WORD_BITS{1'b0}}, more_words};
  assign busy  = awvalid || sending || wvalid || receiving;
  assign ready = !busy && !(&unanswered);
  assign quiet = !busy && unanswered == 0;
  assign error = bvalid && berror || rvalid && rerror;
  assign fetch = sending && (!wvalid || wready);

  always @(posedge clk) begin
    if (awready) awvalid <= 1'b0;
    if (arready) arvalid <= 1'b0;
    if (wready) wvalid <= 1'b0;
    if (fetch || rvalid) word <= word + 1'b1;
    if (rvalid && rlast) receiving <= 1'b0;
    if (fetch) begin
      wvalid      <= 1'b1;
      wlast       <= word == last_word;
      wstrb       <= first_lanes & (word == last_word ? last_lanes : ALL);
      first_lanes <= ALL;
      sending     <= word != last_word;
    end

    if (start) begin
      address              <= {line, first[5:LANE_BITS], {LANE_BITS{1'b0}}};
      word                 <= first[5:LANE_BITS];
      last_word            <= last[5:LANE_BITS];
      more_words           <= last[5:LANE_BITS] - first[5:LANE_BITS];
      first_lanes          <= ALL << first[LANE_BITS-1:0];
      last_lanes           <= ALL >> ~last[LANE_BITS-1:0];
      {awvalid, sending}   <= {2{write}};
      {arvalid, receiving} <= {2{!write}};
    end
    if ((start && write) != bvalid) unanswered <= bvalid ? unanswered - 1'b1 : unanswered + 1'b1;

    if (!rst_n) begin
      {awvalid, wvalid, arvalid, sending, receiving} <= 0;
      unanswered <= 0;
    end
  end

`ifdef FORMAL
  `include "concbuf_port.vh"
`endif
endmodule

`default_nettype wire
