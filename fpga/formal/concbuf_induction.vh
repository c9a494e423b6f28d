// What is true at each step of the sequencer. These are proved too, and are here only to make
// the rules of concbuf_order.vh inductive.

wire f_before = step == FILL || step == START;  // a transfer is set up, and has not started
wire f_moving = f_before || step == MOVE;
wire [5:0] f_goal = f_moving ? next_step : step;
wire [6:0] f_unfenced = fence ? 0 : f_unanswered;

wire f_editing = op == OP_WRITE && open;
wire f_ending = op[1] && open && (undoing || op == OP_COMMIT && rsp_status == OK);
wire f_settling = f_ending && f_odd == !undoing && committed == f_odd && (f_unfenced & ~(undoing ? F_DATA : F_REDUNDANCY)) == 0;
wire f_at_rest = !f_odd && !committed && (stopped || (f_unfenced & ~F_DATA) == 0);
wire f_undo_waits = !undoing || !f_new_command || f_unfenced == 0;
wire f_in_range = position <= final_byte && final_byte < SIZE;
wire f_in_line = first == position[5:0] && last == line_end;
wire f_in_slot = slot < slots_used && block < lines_of(SIZE);
wire f_parity_at = shard >= DATA_SHARDS && shard <= ALL_SHARDS && parity_line == REDUNDANCY + column + (shard - DATA_SHARDS) * PITCH;
wire f_shard_at = shard < ALL_SHARDS &&
    line == column + (shard < DATA_SHARDS ? DATA + (shard << COLUMN_BITS) : REDUNDANCY + (shard - DATA_SHARDS) * PITCH);
wire f_slot_free = slot == slots_used && slot < SHARDS;
wire f_may_edit = f_editing && f_at_rest && f_in_range && !damaged && (!f_new_command || f_unfenced == 0);

// Whether the transfer is one for a purpose and a part, or there is none.
`define VIA(why, part) (!f_moving || purpose == why && f_part == (part))
// Whether it is a look from a control word on, or that look was the last transfer.
`define LOOKING(from) ((!f_moving || purpose == TO_CONTROL && line == CONTROL && first == (from) && last == MENDING_AT) && \
    (f_before || f_last == ((from) == STATE_AT ? F_WHOLE_LOOK : F_LOOK)))

integer f_slot;
always @*
  if (f_started) begin
    assert (failed || !f_error);
    assert (lost || !f_taken);
    if (f_last == F_COMMIT) assert (f_odd && (f_goal == COMMITTED || f_before && purpose == TO_CONTROL || step == SETTLE));
    if (ECC && open && slots_used != 0) assert (f_compared);
    if (busy) assert (step == MOVE);
    if (beat) assert (step == MOVE || step == IDLE && !open);
    if (step == FILL) assert (purpose < FROM_LINE);
    if (f_moving) assert (first <= last);
    if (!open) assert (!f_odd && !committed && !lost && f_written == 0);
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
      if (!f_moving) assert (!f_odd || stopped && committed);
      else if (undoing) assert (`VIA(FROM_HEAD, F_TAIL) && f_ending && !f_odd && (!f_before || f_unfenced == 0 && f_looked));
      else assert (`VIA(FROM_STATE, F_STATE) && f_ending && committed && f_odd == f_before && (!f_before || fence && f_previous == F_TAIL));
      READ_CONTROL, OPEN: begin
        assert (!open && op == OP_BEGIN && slots_used == 0 && (!f_moving || (purpose == TO_HEADER || purpose == TO_CONTROL) && line <= CONTROL));
      end

      MEASURE, BOUND, JUDGE: begin
        if (op == OP_WRITE) assert (!f_moving && f_editing && f_at_rest && f_new_command);
        else assert (!ECC && `VIA(TO_ENTRY, F_ENTRY) && !(f_moving && f_goal != MEASURE) && f_settling && f_undo_waits);
        if (step == BOUND && !wild) assert (length != 0 && limit == offset + length);
        if (step == JUDGE && !wild) assert (f_in_range && position == offset);
      end
      SCAN, COMPARE, SAVE, NEXT_BLOCK: begin
        assert (f_editing && f_at_rest && f_new_command && f_in_range && offset <= position);
        if (ECC) assert (slot <= slots_used && (slots_used != 0 || !checked && !spanned));
        case (f_goal)
          SCAN: assert (!f_moving);
          COMPARE:
          if (ECC) assert (purpose == TO_CHECK && f_shard_at && f_slot_free && (f_before || !last_shard || f_compared));
          else assert (`VIA(TO_LINE, F_REDUNDANCY) && f_in_line);
          SAVE: assert (ECC && !f_moving && f_slot_free && f_compared);
          default:
          if (ECC) assert (`VIA(TO_SAVED, F_DATA));
          else assert (`VIA(TO_CHECK, F_REDUNDANCY) && (f_before ? line >= JOURNAL - PITCH : f_compared));
        endcase
      end
      CLAIM: begin
        assert (`LOOKING(STATE_AT) && f_editing && f_at_rest && f_in_range && f_new_command && (f_compared || ECC && !spanned));
      end
      ANNOUNCE: begin
        assert (`VIA(FROM_ENTRY, F_ENTRY) && f_editing && f_in_range && !f_odd && !committed && !damaged);
        assert (f_before ? f_at_rest && f_compared && f_last == F_WHOLE_LOOK : f_previous == F_ENTRY);
      end
      EDIT: begin
        assert (`VIA(FROM_HEAD, F_HEAD) && f_editing && f_in_range && !f_odd && !committed && !damaged);
        if (f_before) assert (fence && f_previous == F_ENTRY);
        else if (purpose != FROM_HEAD) assert (f_may_edit);
      end
      CONFIRM: begin
        assert ((!f_moving || step == FILL && purpose == FROM_STREAM) && f_may_edit);
      end
      STORE_EDIT: begin
        assert (`LOOKING(TAIL_AT) && f_may_edit);
      end
      NEXT_LINE: begin
        assert (f_in_range);
        if (op == OP_WRITE) assert (`VIA(FROM_LINE, F_DATA) && f_may_edit && (f_before ? f_looked : !f_new_command));
        else assert (!ECC && `VIA(FROM_LINE, undoing ? F_DATA : F_REDUNDANCY) && f_settling && f_undo_waits);
      end

      CONCLUDE: begin
        assert (`LOOKING(STATE_AT) && f_ending && !f_odd && !committed && f_unfenced == 0 && slot == 0);
      end
      COMMITTED: begin
        assert (`VIA(FROM_STATE, F_STATE) && f_ending && !undoing && !committed && f_odd != f_before && slot == 0);
        if (f_before) assert (f_unfenced == 0 && f_last == F_WHOLE_LOOK);
      end
      REPLAY, SLOT: begin
        assert (ECC == (f_goal == SLOT) && f_settling && f_undo_waits && (!ECC || slot <= slots_used));
        if (f_moving) assert (`LOOKING(TAIL_AT) && f_unfenced == 0);
      end
      COPY: begin
        assert (!ECC && !f_moving && f_settling && f_undo_waits && f_in_range);
      end
      COPY_FIRST: begin
        assert (!ECC && `VIA(TO_LINE, undoing ? F_REDUNDANCY : F_DATA) && f_settling && f_undo_waits && f_in_range && f_in_line);
      end
      COPY_LAST: begin
        assert (!ECC && `VIA((undoing ? TO_CHECK : FROM_LINE), F_REDUNDANCY) && f_settling && f_undo_waits && f_in_range && f_in_line);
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
      STORE_TAIL: begin
        assert (`LOOKING(TAIL_AT) && f_settling && f_unfenced == 0);
      end
      PUBLISH: begin
        assert (`VIA(FROM_HEAD, F_TAIL) && f_ending && !undoing && f_odd && committed && (f_before ? f_unfenced == 0 && f_looked : f_previous == F_TAIL));
      end
      default: begin
        assert (0);
      end
    endcase
  end

`undef VIA
`undef LOOKING
