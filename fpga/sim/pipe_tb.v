// Runs concbuf_writer for a program at the other end of a pipe. For each cycle it reads
// a line of inputs, raises the clock, and writes a line of outputs. The values are in
// hexadecimal, in the order of fpga/internal/core/pins.go. A payload shows as 0 while it
// is not valid, so any x that is left is a fault.
`default_nettype none

module pipe_tb;
  parameter integer DATA_WIDTH = 32, ADDR_WIDTH = 32, SIZE = 4096, MAX_EDITS = 0;
  localparam [31:0] STDIN = 32'h8000_0000;

  reg clk = 0, rst_n, cmd_valid, dat_valid, dat_last, rsp_ready, awready, wready, bvalid, arready, rvalid, rlast;
  reg [1:0] cmd_op, bresp, rresp;
  reg [31:0] cmd_offset, cmd_length;
  reg [ADDR_WIDTH-1:0] base;
  reg [DATA_WIDTH-1:0] dat_data, rdata;

  wire cmd_ready, dat_ready, rsp_valid, awvalid, wvalid, wlast, bready, arvalid, rready;
  wire [1:0] awburst, arburst;
  wire [2:0] awsize, arsize;
  wire [3:0] rsp_status;
  wire [7:0] awlen, arlen;
  wire [ADDR_WIDTH-1:0] awaddr, araddr;
  wire [DATA_WIDTH-1:0] wdata;
  wire [DATA_WIDTH/8-1:0] wstrb;

  concbuf_writer #(
      .DATA_WIDTH(DATA_WIDTH), .ADDR_WIDTH(ADDR_WIDTH), .SIZE(SIZE), .MAX_EDITS(MAX_EDITS)
  ) core (
      .clk(clk), .rst_n(rst_n), .base(base),
      .cmd_valid(cmd_valid), .cmd_ready(cmd_ready), .cmd_op(cmd_op), .cmd_offset(cmd_offset), .cmd_length(cmd_length),
      .dat_valid(dat_valid), .dat_ready(dat_ready), .dat_data(dat_data), .dat_last(dat_last),
      .rsp_valid(rsp_valid), .rsp_ready(rsp_ready), .rsp_status(rsp_status),
      .m_axi_awaddr(awaddr), .m_axi_awlen(awlen), .m_axi_awsize(awsize), .m_axi_awburst(awburst),
      .m_axi_awcache(), .m_axi_awprot(), .m_axi_awvalid(awvalid), .m_axi_awready(awready),
      .m_axi_wdata(wdata), .m_axi_wstrb(wstrb), .m_axi_wlast(wlast), .m_axi_wvalid(wvalid), .m_axi_wready(wready),
      .m_axi_bresp(bresp), .m_axi_bvalid(bvalid), .m_axi_bready(bready),
      .m_axi_araddr(araddr), .m_axi_arlen(arlen), .m_axi_arsize(arsize), .m_axi_arburst(arburst),
      .m_axi_arcache(), .m_axi_arprot(), .m_axi_arvalid(arvalid), .m_axi_arready(arready),
      .m_axi_rdata(rdata), .m_axi_rresp(rresp), .m_axi_rlast(rlast), .m_axi_rvalid(rvalid), .m_axi_rready(rready)
  );

  initial begin
    while ($fscanf(STDIN, "%h %h %h %h %h %h %h %h %h %h %h %h %h %h %h %h %h %h %h",
                   rst_n, base, cmd_valid, cmd_op, cmd_offset, cmd_length, dat_valid, dat_data, dat_last, rsp_ready,
                   awready, wready, bvalid, bresp, arready, rvalid, rdata, rresp, rlast) == 19) begin
      #1 clk = 1;
      #1 clk = 0;
      $display("%h %h %h %h  %h %h %h %h %h  %h %h %h %h  %h  %h %h %h %h %h  %h",
               cmd_ready, dat_ready, rsp_valid, rsp_valid ? rsp_status : 1'b0,
               awvalid, awvalid ? awaddr : 1'b0, awvalid ? awlen : 1'b0, awsize, awburst,
               wvalid, wvalid ? wdata : 1'b0, wvalid ? wstrb : 1'b0, wvalid && wlast, bready,
               arvalid, arvalid ? araddr : 1'b0, arvalid ? arlen : 1'b0, arsize, arburst, rready);
      $fflush;
    end
    $finish;
  end
endmodule

`default_nettype wire
