// What is true at each step of the sequencer. These are proved too, and are here only to make
// the rules of concbuf_order.vh inductive.

wire f_before = step == FILL || step == START;  // a transfer is set up, and has not started
wire f_moving = f_before || step == MOVE;
wire [4:0] f_goal = f_moving ? next_step : step;
wire [6:0] f_unfenced = fence ? 0 : f_unanswered;

wire f_editing = op == OP_WRITE && open;
wire f_ending = op[1] && open && (undoing || op == OP_COMMIT && rsp_status == OK);
wire f_settling = f_ending && f_odd == !undoing && committed == f_odd && (f_unfenced & ~(undoing ? F_DATA : F_REDUNDANCY)) == 0;
wire f_at_rest = !f_odd && !committed && (failed || (f_unfenced & ~F_DATA) == 0);
wire f_undo_waits = !undoing || !f_new_command || f_unfenced == 0;
wire f_in_range = position <= final_byte && final_byte < SIZE;
wire f_in_line = first == position[5:0] && last == line_end;
wire f_in_slot = slot < slots_used && block < lines_of(SIZE);
wire f_parity_at = shard >= DATA_SHARDS && shard <= ALL_SHARDS && parity_line == REDUNDANCY + column + (shard - DATA_SHARDS) * PITCH;

// Whether the transfer is one for a purpose and a part, or there is none.
`define VIA(why, part) (!f_moving || purpose == why && f_part == (part))

integer f_slot;
always @*
  if (f_started) begin
    assert (failed || !f_error);
    if (busy) assert (step == MOVE);
    if (beat) assert (step == MOVE || step == IDLE && !open);
    if (step == FILL) assert (purpose < FROM_LINE);
    if (f_moving) assert (first <= last);
    if (!open) assert (!f_odd && !committed && f_written == 0);
    if (f_written == 0) assert (f_no_writes);
    if (!open && step <= RESPOND && step != SETTLE) assert (!failed);
    if (open || op == OP_BEGIN && step > DECODE && step != DRAIN && step != RESPOND) assert (slots_used <= SHARDS);
    for (f_slot = 0; f_slot < SHARDS; f_slot = f_slot + 1)
      if (f_slot < slots_used && (open || f_goal == READ_CONTROL || f_goal == OPEN)) assert (blocks[f_slot] < lines_of(SIZE));

    case (f_goal)
      IDLE, DECODE, DRAIN, RESPOND: begin
        assert (!f_moving && f_at_rest && (step != DECODE || f_new_command));
      end
      SETTLE:
      if (!f_moving) assert (!f_odd || failed && committed);
      else if (undoing) assert (`VIA(FROM_HEAD, F_TAIL) && f_ending && !f_odd && (fence || !f_before));
      else assert (`VIA(FROM_STATE, F_STATE) && f_ending && committed && f_odd == f_before && (!f_before || fence && f_previous == F_TAIL));
      READ_CONTROL, OPEN: begin
        assert (!open && op == OP_BEGIN && (!f_moving || (purpose == TO_HEADER || purpose == TO_CONTROL) && line <= CONTROL));
      end

      MEASURE, BOUND, JUDGE: begin
        if (op == OP_WRITE) assert (!f_moving && f_editing && f_at_rest && f_new_command);
        else assert (!ECC && `VIA(TO_ENTRY, F_ENTRY) && !(f_moving && f_goal != MEASURE) && f_settling && f_undo_waits);
        if (step == BOUND && !wild) assert (length != 0 && limit == offset + length);
        if (step == JUDGE && !wild) assert (f_in_range && position == offset);
      end
      SCAN, NEXT_BLOCK: begin
        assert (ECC && `VIA(TO_SAVED, F_DATA) && !(f_moving && f_goal == SCAN) && f_editing && f_at_rest && f_new_command);
        assert (f_in_range && offset <= position && slot <= slots_used);
      end
      CLAIM: begin
        assert (!f_moving && f_editing && f_at_rest && f_in_range && f_new_command);
      end
      ANNOUNCE: begin
        assert (`VIA(FROM_ENTRY, F_ENTRY) && f_editing && f_in_range && !f_odd && !committed);
        assert (f_before ? f_at_rest : f_previous == F_ENTRY);
      end
      EDIT: begin
        assert (`VIA(FROM_HEAD, F_HEAD) && f_editing && f_in_range && !f_odd && !committed);
        if (f_before) assert (fence && f_previous == F_ENTRY);
        else if (purpose != FROM_HEAD) assert (f_at_rest && (f_unfenced == 0 || !f_new_command));
      end
      NEXT_LINE: begin
        assert (f_in_range);
        if (op == OP_WRITE) assert (`VIA(FROM_STREAM, F_DATA) && f_editing && f_at_rest && (!f_new_command || f_before && f_unfenced == 0));
        else assert (!ECC && `VIA(FROM_LINE, undoing ? F_DATA : F_REDUNDANCY) && f_settling && f_undo_waits);
      end

      COMMITTED: begin
        assert (`VIA(FROM_STATE, F_STATE) && f_ending && !undoing && !committed && f_odd != f_before && (fence || !f_before));
      end
      REPLAY: begin
        assert (!ECC && !f_moving && f_settling && f_undo_waits);
      end
      COPY: begin
        assert (!ECC && !f_moving && f_settling && f_undo_waits && f_in_range);
      end
      COPY_FIRST: begin
        assert (!ECC && `VIA(TO_LINE, F_DATA) && f_settling && !undoing && f_in_range && f_in_line);
      end
      COPY_LAST: begin
        assert (!ECC && `VIA((undoing ? TO_LINE : FROM_LINE), F_REDUNDANCY) && f_settling && f_undo_waits && f_in_range && f_in_line);
      end
      SLOT: begin
        assert (ECC && !f_moving && f_settling && f_undo_waits && slot <= slots_used);
      end
      BLOCK: begin
        assert (ECC && !f_moving && f_settling && f_undo_waits && f_in_slot);
      end
      PARITY: begin
        assert (ECC && f_settling && f_undo_waits && f_in_slot && f_parity_at);
        if (undoing) assert (`VIA(FROM_SAVED, F_DATA));
        else if (purpose == TO_DELTA) assert (`VIA(TO_DELTA, F_DATA));
        else assert (`VIA(FROM_LINE, F_REDUNDANCY) && !f_data_loaded);
      end
      STORE_PARITY: begin
        assert (ECC && purpose == TO_PARITY && line == parity_line && f_settling && !undoing && f_in_slot && f_parity_at && shard != ALL_SHARDS);
        assert (!f_data_loaded || f_before && fence);
      end
      FINISH: begin
        assert (!f_moving && f_settling);
      end
      PUBLISH: begin
        assert (`VIA(FROM_HEAD, F_TAIL) && f_ending && !undoing && f_odd && committed && (f_before ? fence : f_previous == F_TAIL));
      end
      default: begin
        assert (0);
      end
    endcase
  end

`undef VIA
