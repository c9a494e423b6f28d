// The order of the stores, included in concbuf_writer. The rules know a transfer only by its
// address, and are those of docs/buffer-format.md. Each has a cover.

reg f_started = 1'b0;
always @(posedge clk) f_started <= 1'b1;

localparam [6:0] F_DATA = 1, F_REDUNDANCY = 2, F_ENTRY = 4, F_HEAD = 8, F_TAIL = 16, F_STATE = 32, F_OTHER = 64;
wire [6:0] f_part =
    line < DATA || line > CONTROL ? F_OTHER :
    line < REDUNDANCY ? F_DATA : line < JOURNAL ? F_REDUNDANCY : line < CONTROL ? F_ENTRY :
    last != first + COUNT_BYTES - 1 ? F_OTHER :
    first == STATE_AT ? F_STATE : first == HEAD_AT ? F_HEAD : first == TAIL_AT ? F_TAIL : F_OTHER;
wire f_store = start && !purpose[3], f_load = start && purpose[3];
wire f_look = f_load && open && line == CONTROL && first <= TAIL_AT && last >= MENDING_AT;
wire f_closing = step == SETTLE && quiet;

reg [6:0] f_written;  // the parts stored to since the bus was last quiet
reg [6:0] f_previous; // the part of the last store
reg f_odd;            // the commit's store has started, and the even state's has not
reg f_error;          // an error response has come in this transaction
reg f_new_command;    // no data has been stored for this command yet
reg f_data_loaded;    // the last transfer was a load of the data
reg f_compared;       // the last copy or parity shard was loaded: in this command, or under ECC this transaction
reg f_taken;          // a control word has shown a host at work in this transaction

// What the last transfer of this command was. A whole look includes state and head.
localparam [1:0] F_ANY = 0, F_COMMIT = 1, F_LOOK = 2, F_WHOLE_LOOK = 3;
reg [1:0] f_last;
wire f_looked = f_last == F_LOOK || f_last == F_WHOLE_LOOK;

wire f_host_shows = open && purpose[3] && line == CONTROL && (
    arrived[MENDING_AT/4] && fields[8*MENDING_AT] || arrived[TAIL_AT/4] && fields[8*TAIL_AT+:COUNT_BITS] != tail);
wire [6:0] f_unanswered = quiet ? 0 : f_written;
always @(posedge clk) begin
  f_written <= f_unanswered | (f_store ? f_part : 0);
  if (f_store) f_previous <= f_part;
  if (f_store && f_part == F_STATE) f_odd <= !f_odd;
  if (m_axi_bvalid && m_axi_bresp[1] || m_axi_rvalid && m_axi_rresp[1]) f_error <= 1'b1;
  if (f_store && f_part == F_DATA) f_new_command <= 1'b0;
  if (cmd_valid && cmd_ready) f_new_command <= 1'b1;
  if (start) f_data_loaded <= f_load && f_part == F_DATA;
  if (f_load && f_part == F_REDUNDANCY && line >= JOURNAL - PITCH) f_compared <= 1'b1;
  if (!ECC && cmd_valid && cmd_ready) f_compared <= 1'b0;
  if (f_host_shows) f_taken <= 1'b1;
  if (start || cmd_valid && cmd_ready) f_last <= F_ANY;
  if (f_look) f_last <= first == STATE_AT ? F_WHOLE_LOOK : F_LOOK;
  if (f_store && f_part == F_STATE && !f_odd) f_last <= F_COMMIT;
  if (!rst_n || f_closing) {f_written, f_previous, f_odd, f_error, f_data_loaded, f_compared, f_taken, f_last} <= 0;
end

always @*
  if (f_started) begin
    if (start) nothing_follows_an_error : assert (!f_error);
    an_error_stops_a_commit : cover (rsp_valid && op == OP_COMMIT && rsp_status == BUS);
    if (start) nothing_follows_a_takeover : assert (!f_taken);
    a_takeover_stops_a_write : cover (f_taken && rsp_valid && op == OP_WRITE && rsp_status == LOST);
    if (start && f_last == F_COMMIT) a_look_follows_the_commit : assert (f_look);
    if (f_look) a_look_follows_the_counters : assert ((f_unanswered & ~F_DATA) == 0);
    a_look_after_a_commit : cover (f_look && f_last == F_COMMIT);
    if (f_store && op == OP_WRITE) damage_is_not_edited : assert (!damaged);
    damage_stops_a_write : cover (rsp_valid && op == OP_WRITE && rsp_status == DAMAGED);
    if (f_load) loads_stay_inside : assert (line <= CONTROL);
    if (f_store) begin
      stores_stay_inside : assert (open && f_part != F_OTHER);
      case (f_part)
        F_ENTRY: begin
          entries_pass_only_edits : assert (!f_odd && (f_unanswered & ~F_DATA) == 0);
          an_entry_follows_its_checks : assert (f_compared && f_last == F_WHOLE_LOOK);
          an_entry_behind_an_edit : cover (f_unanswered != 0);
        end
        F_HEAD: begin
          head_follows_its_entry : assert (quiet && f_previous == F_ENTRY);
          an_announcement : cover (1);
        end
        F_DATA: begin
          edits_wait_for_head : assert (!f_odd && (f_unanswered & ~F_DATA) == 0);
          edits_wait_for_earlier_commands : assert (quiet || !f_new_command);
          an_edit_follows_a_look : assert (f_looked || op != OP_WRITE);
          an_undoing : cover (op == OP_ABORT);
        end
        F_REDUNDANCY: begin
          redundancy_follows_the_commit : assert (f_odd && (f_unanswered & ~F_REDUNDANCY) == 0);
          some_redundancy : cover (1);
        end
        F_TAIL: begin
          tail_follows_the_rest : assert (quiet);
          tail_follows_a_look : assert (f_looked);
          a_tail : cover (f_previous == F_REDUNDANCY);
        end
        F_STATE: begin
          state_follows_the_rest : assert (quiet && (!f_odd || f_previous == F_TAIL));
          only_a_clean_transaction_commits : assert (op == OP_COMMIT && rsp_status == OK);
          the_commit_follows_a_look : assert (f_odd || f_last == F_WHOLE_LOOK);
          an_even_state : cover (f_odd);
        end
        default: ;
      endcase
    end
    if (ECC && f_odd && f_load && f_part == F_REDUNDANCY && f_data_loaded) parity_is_read_once_answered : assert (quiet);
    parity_is_read : cover (ECC && f_odd && f_load && f_part == F_REDUNDANCY && f_data_loaded);
    if (rsp_valid && !open) an_ended_transaction_is_answered : assert (quiet && !f_odd);
    a_commit : cover (rsp_valid && op == OP_COMMIT && rsp_status == OK);
  end

always @(posedge clk)
  if (f_started && $past(rst_n)) begin
    if ($past(m_axi_wvalid && !m_axi_wready)) wdata_holds : assert ($stable(m_axi_wdata));
    if ($past(rsp_valid && !rsp_ready)) begin
      a_response_holds : assert (rsp_valid && $stable(rsp_status));
      a_response_stalled : cover (1);
    end
    if ($past(f_closing && f_error)) errors_are_reported : assert (rsp_status == BUS || rsp_status == DOUBT);
    if ($past(f_closing && f_odd)) bus_means_not_committed : assert (rsp_status == DOUBT || rsp_status == LOST);
    if ($past(f_closing && f_taken)) takeovers_are_reported : assert (rsp_status == LOST || rsp_status == BUS || rsp_status == DOUBT);
    a_lost_commit : cover (rsp_valid && op == OP_COMMIT && rsp_status == LOST);
    a_doubt : cover (rsp_valid && rsp_status == DOUBT);
  end

`include "concbuf_induction.vh"
