// The AXI handshake rules, included in concbuf_port. Each rule has a cover that shows
// that its case can arise.

reg f_started = 1'b0;
always @(posedge clk) f_started <= 1'b1;

// What the pins alone show to be under way.
reg [4:0] f_addresses, f_bursts;  // of writes: taken whole, and not yet answered
reg [7:0] f_beats, f_reading;     // taken of this write; to come of this read
always @(posedge clk) begin
  f_addresses <= f_addresses + (awvalid && awready) - bvalid;
  f_bursts    <= f_bursts + (wvalid && wready && wlast) - bvalid;
  if (wvalid && wready) f_beats <= wlast ? 0 : f_beats + 1;
  if (arvalid && arready) f_reading <= len + 1;
  else if (rvalid) f_reading <= f_reading - 1;
  if (!rst_n) {f_addresses, f_bursts, f_beats, f_reading} <= 0;
end

// The slave keeps its side, and is otherwise free. A reset may come at any time.
always @* begin
  assume (f_started || !rst_n);
  if (bvalid) assume (f_started && f_addresses != 0 && f_bursts != 0);
  if (rvalid) assume (f_started && f_reading != 0 && rlast == (f_reading == 1));
end

wire [WORD_BITS-1:0] f_first = address[5:LANE_BITS];
assign f_no_writes = unanswered == 0;
wire f_writing = awvalid || sending || wvalid;

always @(posedge clk)
  if (f_started) begin
    if (!$past(rst_n)) begin
      reset_lowers_valid : assert (!awvalid && !wvalid && !arvalid);
      reset_in_a_burst : cover ($past(f_started && wvalid));
    end else begin
      if ($past(awvalid && !awready)) begin
        aw_holds : assert (awvalid && $stable(address) && $stable(len));
        aw_stalled : cover (1);
      end
      if ($past(wvalid && !wready)) begin
        w_holds : assert (wvalid && $stable(wstrb) && $stable(wlast));
        w_stalled : cover (1);
      end
      if ($past(arvalid && !arready)) begin
        ar_holds : assert (arvalid && $stable(address) && $stable(len));
        ar_stalled : cover (1);
      end
      // So what is proved of the requests holds of the pins.
      if (awvalid && !$past(awvalid && !awready) || arvalid && !$past(arvalid && !arready)) begin
        bursts_are_requests : assert ($past(start) && awvalid == $past(write) && address[ADDR_WIDTH-1:6] == $past(line));
        a_burst : cover (awvalid);
      end
    end
  end

always @*
  if (f_started) begin
    if (wvalid) wlast_is_last : assert (wlast == (f_beats == len));
    a_longer_write : cover (wvalid && wlast && len != 0);
    if (busy) bursts_stay_in_a_line : assert (f_first + len < 64 / BYTES && address[LANE_BITS-1:0] == 0);
    a_whole_line : cover (arvalid && len == 64 / BYTES - 1);
    if (quiet) quiet_is_quiet : assert (!awvalid && !wvalid && !arvalid && {f_addresses, f_bursts, f_beats, f_reading} == 0);
    two_unanswered : cover (f_addresses == 2);
    if (start) requests_are_sound : assert (ready && first <= last);

    // For the induction.
    assert (f_addresses < 16 && unanswered == f_addresses + awvalid);
    assert (f_bursts < 16 && unanswered == f_bursts + (sending || wvalid));
    assert (!(f_writing && receiving) && (receiving || !arvalid));
    assert ((f_reading != 0) == (receiving && !arvalid));
    if (busy) assert (last_word == f_first + len);
    if (sending) assert (word <= last_word && word == f_first + f_beats + wvalid && f_beats < 16 && !(wvalid && wlast));
    else assert (wvalid ? wlast : f_beats == 0);
  end
