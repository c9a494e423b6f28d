// concbuf_writer between registers, for place and route. It has more pins than any
// package, so its inputs are shifted in and its outputs shifted out. Every path
// through it then starts and ends at a register, as it would in a design.
`default_nettype none

module timing_top #(
    parameter integer DATA_WIDTH = 32,
    parameter integer SIZE       = 4096,
    parameter integer MAX_EDITS  = 0
) (
    input  wire clk,
    input  wire serial_in,
    input  wire capture,
    output wire serial_out
);
  localparam integer INPUTS = 2 * DATA_WIDTH + 113, OUTPUTS = DATA_WIDTH + DATA_WIDTH / 8 + 91;

  reg [INPUTS-1:0] inputs;
  reg [OUTPUTS-1:0] outputs, shifted;

  wire rst_n, cmd_valid, dat_valid, dat_last, rsp_ready, awready, wready, bvalid, arready, rvalid, rlast;
  wire [1:0] cmd_op, bresp, rresp;
  wire [31:0] base, cmd_offset, cmd_length, awaddr, araddr;
  wire [DATA_WIDTH-1:0] dat_data, rdata, wdata;
  wire cmd_ready, dat_ready, rsp_valid, awvalid, wvalid, wlast, arvalid;
  wire [3:0] rsp_status;
  wire [7:0] awlen, arlen;
  wire [DATA_WIDTH/8-1:0] wstrb;

  assign {rst_n, cmd_valid, dat_valid, dat_last, rsp_ready, awready, wready, bvalid, arready, rvalid, rlast,
          cmd_op, bresp, rresp, base, cmd_offset, cmd_length, dat_data, rdata} = inputs;
  assign serial_out = shifted[0];

  always @(posedge clk) begin
    inputs <= {inputs[INPUTS-2:0], serial_in};
    outputs <= {cmd_ready, dat_ready, rsp_valid, awvalid, wvalid, wlast, arvalid, rsp_status, awlen, arlen, awaddr, araddr, wdata, wstrb};
    shifted <= capture ? outputs : shifted >> 1;
  end

  concbuf_writer #(
      .DATA_WIDTH(DATA_WIDTH), .SIZE(SIZE), .MAX_EDITS(MAX_EDITS)
  ) core (
      .clk(clk), .rst_n(rst_n), .base(base),
      .cmd_valid(cmd_valid), .cmd_ready(cmd_ready), .cmd_op(cmd_op), .cmd_offset(cmd_offset), .cmd_length(cmd_length),
      .dat_valid(dat_valid), .dat_ready(dat_ready), .dat_data(dat_data), .dat_last(dat_last),
      .rsp_valid(rsp_valid), .rsp_ready(rsp_ready), .rsp_status(rsp_status),
      .m_axi_awaddr(awaddr), .m_axi_awlen(awlen), .m_axi_awvalid(awvalid), .m_axi_awready(awready),
      .m_axi_wdata(wdata), .m_axi_wstrb(wstrb), .m_axi_wlast(wlast), .m_axi_wvalid(wvalid), .m_axi_wready(wready),
      .m_axi_bresp(bresp), .m_axi_bvalid(bvalid),
      .m_axi_araddr(araddr), .m_axi_arlen(arlen), .m_axi_arvalid(arvalid), .m_axi_arready(arready),
      .m_axi_rdata(rdata), .m_axi_rresp(rresp), .m_axi_rlast(rlast), .m_axi_rvalid(rvalid)
  );
endmodule

`default_nettype wire
