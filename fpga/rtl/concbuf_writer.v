// The writer of a concbuf buffer, as an AXI4 master. docs/fpga.md describes its
// ports, and docs/buffer-format.md the layout and the order of its stores.
//
// This module is the sequencer. Each step asks for one transfer, of part of a line,
// and says where to go on. A transfer that follows a fence starts only when all
// earlier writes are answered, and none starts after an error. The core keeps nothing
// between transactions: BEGIN reads the counters from the buffer.
//
// The core holds no lock. So it looks at the counters again before it announces, edits,
// commits, undoes or finishes, and stores nothing more if a host has taken the buffer over.
`default_nettype none

module concbuf_writer #(
    parameter integer DATA_WIDTH = 32,    // 32, 64 or 128
    parameter integer ADDR_WIDTH = 32,    // at most 64, and enough for the buffer
    parameter integer SIZE       = 4096,  // Config.Size
    parameter integer MAX_EDITS  = 0,     // 0 for Repetition; for ECC, Config.MaxEdits
    // A response must mean that the write is visible to the readers.
    parameter [3:0]   AXI_CACHE  = 4'b0010,
    parameter [2:0]   AXI_PROT   = 3'b010
) (
    input wire                  clk,
    input wire                  rst_n,  // synchronous
    input wire [ADDR_WIDTH-1:0] base,   // of the file: a multiple of 64, steady during a transaction

    input  wire        cmd_valid,
    output wire        cmd_ready,
    input  wire [ 1:0] cmd_op,
    input  wire [31:0] cmd_offset,
    input  wire [31:0] cmd_length,

    // One packet for each WRITE: the words that its range touches, bytes in their own lanes.
    input  wire                  dat_valid,
    output wire                  dat_ready,
    input  wire [DATA_WIDTH-1:0] dat_data,
    input  wire                  dat_last,

    // One for each command.
    output wire       rsp_valid,
    input  wire       rsp_ready,
    output reg  [3:0] rsp_status,

    output wire [  ADDR_WIDTH-1:0] m_axi_awaddr,
    output wire [             7:0] m_axi_awlen,
    output wire [             2:0] m_axi_awsize,
    output wire [             1:0] m_axi_awburst,
    output wire [             3:0] m_axi_awcache,
    output wire [             2:0] m_axi_awprot,
    output wire                    m_axi_awvalid,
    input  wire                    m_axi_awready,
    output wire [  DATA_WIDTH-1:0] m_axi_wdata,
    output wire [DATA_WIDTH/8-1:0] m_axi_wstrb,
    output wire                    m_axi_wlast,
    output wire                    m_axi_wvalid,
    input  wire                    m_axi_wready,
    input  wire [             1:0] m_axi_bresp,
    input  wire                    m_axi_bvalid,
    output wire                    m_axi_bready,
    output wire [  ADDR_WIDTH-1:0] m_axi_araddr,
    output wire [             7:0] m_axi_arlen,
    output wire [             2:0] m_axi_arsize,
    output wire [             1:0] m_axi_arburst,
    output wire [             3:0] m_axi_arcache,
    output wire [             2:0] m_axi_arprot,
    output wire                    m_axi_arvalid,
    input  wire                    m_axi_arready,
    input  wire [  DATA_WIDTH-1:0] m_axi_rdata,
    input  wire [             1:0] m_axi_rresp,
    input  wire                    m_axi_rlast,
    input  wire                    m_axi_rvalid,
    output wire                    m_axi_rready
);
  `include "concbuf_layout.vh"

  localparam [1:0] OP_BEGIN = 0, OP_WRITE = 1, OP_COMMIT = 2, OP_ABORT = 3;
  localparam [3:0] OK = 0, RANGE = 1, BUDGET = 2, MISUSE = 3, BUS = 4, DOUBT = 5, DIRTY = 6, FOREIGN = 7, EXHAUSTED = 8;
  localparam [3:0] DAMAGED = 9, LOST = 10, UNSURE = 11;

  localparam [5:0]
  // Taking a command and answering it.
  IDLE = 0, DECODE = 1, SETTLE = 2, DRAIN = 3, RESPOND = 4,
  // A transfer.
  FILL = 5, START = 6, MOVE = 7,
  // BEGIN.
  READ_CONTROL = 8, OPEN = 9,
  // WRITE. The first three also serve journal entries that are read back.
  MEASURE = 10, BOUND = 11, JUDGE = 12, SCAN = 13, COMPARE = 14, SAVE = 15, NEXT_BLOCK = 16,
  CLAIM = 17, ANNOUNCE = 18, EDIT = 19, CONFIRM = 20, STORE_EDIT = 21, NEXT_LINE = 22,
  // COMMIT and ABORT: the start, under Repetition, under ECC, and the end.
  CONCLUDE = 23, COMMITTED = 24,
  REPLAY = 25, COPY = 26, COPY_FIRST = 27, COPY_LAST = 28,
  SLOT = 29, BLOCK = 30, PARITY = 31, STORE_PARITY = 32,
  FINISH = 33, STORE_TAIL = 34, PUBLISH = 35;

  // What a transfer is for: where the data of a store comes from, or what becomes of a load.
  localparam [3:0] FROM_STREAM = 0, FROM_ENTRY = 1, FROM_HEAD = 2, FROM_STATE = 3, FROM_LINE = 4, FROM_SAVED = 5;
  localparam [3:0] TO_HEADER = 8, TO_CONTROL = 9, TO_ENTRY = 10, TO_LINE = 11, TO_SAVED = 12, TO_DELTA = 13, TO_PARITY = 14;
  localparam [3:0] TO_CHECK = 15;

  reg [5:0] step, next_step;

  // The transfer.
  reg [3:0] purpose;
  reg [LINE_BITS-1:0] line;  // within the file
  reg [5:0] first, last;
  reg [WORD_BITS-1:0] put_word;
  reg fence;

  // The command, and the range of the value that is being worked on.
  reg [1:0] op;
  reg [SIZE_BITS-1:0] offset, length, position, final_byte;
  reg [SIZE_BITS:0] limit;  // offset + length
  reg wild;                 // they are not a range within the value
  reg in_packet;

  // The transaction. rsp_status keeps its first refusal until it ends.
  reg open, failed, undoing, committed;
  reg [COUNT_BITS-1:0] state, head, tail;  // as the buffer has them, once all stores are answered
  reg [RING_BITS-1:0] replayed;            // the next entry to copy, from tail up to head
  reg foreign, dirty;
  reg lost;     // a look at the control words has shown a host at work
  reg damaged;  // this command has found copies that differ, or a codeword that fails its check

  // Under Repetition, the last run of bytes announced. Under ECC, the blocks to announce.
  reg spanned;
  reg [SIZE_BITS-1:0] span_start, span_limit;

  // Under ECC, each block that is changed has a slot, and its old bytes that slot's page.
  reg [SIZE_BITS-7:0] blocks[0:(1<<SLOT_BITS)-1];
  reg [SLOT_BITS-1:0] slot, slots_used;
  reg checked;  // a slot that has been scanned is in this block's codeword, which was checked for it
  reg [7:0] shard;
  reg [LINE_BITS-1:0] parity_line;
  reg [7:0] factor;

  // Comparisons that are too long for a step. They lag a cycle, and no step needs them sooner.
  reg after_start, before_limit, adjoins, ring_full, head_spent, state_spent;
  always @(posedge clk) begin
    after_start  <= offset >= span_start;
    before_limit <= final_byte < span_limit;
    adjoins      <= offset == span_limit;
    ring_full    <= head[RING_BITS-1:0] + 1'b1 == tail[RING_BITS-1:0];
    head_spent   <= &head;
    state_spent  <= &state[COUNT_BITS-1:1];
  end

  wire ready, busy, quiet, error, fetch, beat, differed;
  wire [WORD_BITS-1:0] word, beat_word;
  wire [DATA_WIDTH-1:0] beat_data;
  wire [7:0] coefficient;

  wire [SIZE_BITS-7:0] block = position[SIZE_BITS-1:6];
  wire final_line = block == final_byte[SIZE_BITS-1:6];
  wire [5:0] line_end = final_line ? final_byte[5:0] : 6'd63;
  wire last_put = put_word == last[5:LANE_BITS];
  wire put = step == FILL && (purpose != FROM_STREAM || dat_valid);
  wire stopped = failed || lost;
  wire start = step == START && !stopped && (fence ? quiet : ready);

  assign cmd_ready = step == IDLE;
  assign dat_ready = step == FILL && purpose == FROM_STREAM || step == DRAIN && in_packet;
  assign rsp_valid = step == RESPOND;

  // These widen or cut numbers on purpose.
  /* verilator lint_off UNUSEDSIGNAL */
  /* verilator lint_off WIDTH */
  function automatic [LINE_BITS-1:0] in_file(input integer part, input [SIZE_BITS-7:0] index);
    in_file = part + index;
  endfunction
  function automatic [LINE_BITS-1:0] in_journal(input [RING_BITS-1:0] number);
    in_journal = JOURNAL + number[RING_BITS-1:3];
  endfunction
  wire [ADDR_WIDTH-7:0] bus_line = base[ADDR_WIDTH-1:6] + line;
  wire [63:0] entry_word = {32'd0 + length, 32'd0 + offset};
  wire [63:0] count_word = purpose == FROM_STATE ? state : head;
  wire [7:0] data_shard = block >> COLUMN_BITS;
  wire [SIZE_BITS-7:0] column = block & (1 << COLUMN_BITS) - 1;
  wire in_column = (blocks[slot] & (1 << COLUMN_BITS) - 1) == column;
  wire last_shard = shard == ALL_SHARDS - 1;
  wire [LINE_BITS-1:0] next_shard_line =
      shard == DATA_SHARDS - 1 ? in_file(REDUNDANCY, column) : line + (shard < DATA_SHARDS ? 1 << COLUMN_BITS : PITCH);
  /* verilator lint_on WIDTH */
  /* verilator lint_on UNUSEDSIGNAL */

  // The line that is arriving, as 16 fields of 32 bits. Only those marked are there yet.
  wire [511:0] fields = {512 / DATA_WIDTH{beat_data}};
  wire [15:0] arrived;
  genvar field;
  generate
    for (field = 0; field < 16; field = field + 1) begin : arrivals
      assign arrived[field] = beat && {{32 - WORD_BITS{1'b0}}, beat_word} == field * 32 / DATA_WIDTH;
    end
  endgenerate

  // Version 1, the scheme, the size, MaxEdits and no flags; and the seal.
  localparam [511:0] HEADER = 512'd1 << 64 | {511'd0, ECC} << 96 | 512'd1 * SIZE << 128 | 512'd1 * MAX_EDITS << 160;
  localparam [511:0] SEALED = {SEAL, 448'd0};
  wire [15:0] unlike;
  generate
    for (field = 0; field < 16; field = field + 1) begin : comparisons
      assign unlike[field] = arrived[field] && fields[32*field+:32] != (HEADER[32*field+:32] | SEALED[32*field+:32]);
    end
  endgenerate

  wire [63:0] entry = fields[64*first[5:3]+:64];

  // A control word arrives that is not as the core left it.
  wire mending = arrived[MENDING_AT[5:2]] && fields[8*MENDING_AT];
  wire moved = arrived[STATE_AT[5:2]] && fields[8*STATE_AT+:COUNT_BITS] != state ||
      arrived[HEAD_AT[5:2]] && fields[8*HEAD_AT+:COUNT_BITS] != head ||
      arrived[TAIL_AT[5:2]] && fields[8*TAIL_AT+:COUNT_BITS] != tail;

  task transfer(input [3:0] why, input [LINE_BITS-1:0] where, input [5:0] from, input [5:0] to, input [5:0] then);
    begin
      {purpose, line, first, last, next_step} <= {why, where, from, to, then};
      put_word <= from[5:LANE_BITS];
      step <= why < FROM_LINE ? FILL : START;
    end
  endtask

  task store_counter(input [3:0] why, input [5:0] at, input [5:0] then);
    transfer(why, in_file(CONTROL, 0), at, at + COUNT_BYTES[5:0] - 1'b1, then);
  endtask

  // Reads the control words from one on. Once the core has announced an edit or committed, a
  // host can only recover the buffer, so those from tail on are enough.
  task look(input [5:0] from, input [5:0] then);
    transfer(TO_CONTROL, in_file(CONTROL, 0), from, MENDING_AT, then);
  endtask

  task refuse(input [3:0] why);
    begin
      if (rsp_status == OK) rsp_status <= why;
      step <= DRAIN;
    end
  endtask

  always @(posedge clk) begin
    if (error) failed <= 1'b1;
    if (dat_valid && dat_ready && dat_last) in_packet <= 1'b0;
    factor <= purpose == TO_PARITY || purpose == TO_CHECK ? coefficient : {7'd0, purpose == TO_DELTA};

    case (purpose)
      TO_HEADER: if (|unlike[6:2]) foreign <= 1'b1;
      TO_CONTROL:
      if (open) begin
        if (moved || mending) lost <= 1'b1;
      end else begin
        if (arrived[STATE_AT[5:2]]) state <= fields[8*STATE_AT+:COUNT_BITS];
        if (arrived[HEAD_AT[5:2]]) head <= fields[8*HEAD_AT+:COUNT_BITS];
        if (arrived[TAIL_AT[5:2]]) tail <= fields[8*TAIL_AT+:COUNT_BITS];
        if (arrived[MENDING_AT[5:2]]) dirty <= state[0] || tail != head || mending;
        if (|unlike[15:14]) foreign <= 1'b1;
      end
      TO_ENTRY:
      if (beat) begin
        if (DATA_WIDTH > 32 || !beat_word[0]) offset <= entry[0+:SIZE_BITS];
        length <= entry[32+:SIZE_BITS];
        if (|entry[31:SIZE_BITS] || |entry[63:32+SIZE_BITS]) wild <= 1'b1;
      end
      TO_CHECK: if (differed && (!ECC || last_shard)) damaged <= 1'b1;
      default: ;
    endcase

    case (step)
      IDLE:
      if (cmd_valid) begin
        op        <= cmd_op;
        offset    <= cmd_offset[SIZE_BITS-1:0];
        length    <= cmd_length[SIZE_BITS-1:0];
        wild      <= |cmd_offset[31:SIZE_BITS] || |cmd_length[31:SIZE_BITS];
        in_packet <= cmd_op == OP_WRITE;
        damaged   <= 1'b0;
        if (!open) rsp_status <= OK;
        step <= DECODE;
      end

      DECODE:
      if (open == (op == OP_BEGIN)) refuse(MISUSE);
      else if (op == OP_BEGIN) begin
        {foreign, spanned, slots_used} <= 0;
        transfer(TO_HEADER, 0, 8, 27, READ_CONTROL);
      end else if (op == OP_WRITE) step <= rsp_status == OK ? MEASURE : DRAIN;
      else begin
        if (op == OP_ABORT) rsp_status <= OK;
        undoing <= !(op == OP_COMMIT && rsp_status == OK);
        slot    <= 0;
        fence   <= 1'b1;  // the edits, before the commit or their undoing
        look(STATE_AT, CONCLUDE);
      end

      // A transaction ends only when the bus is quiet, so its status is final.
      SETTLE:
      if (quiet) begin
        if (failed) rsp_status <= committed ? DOUBT : BUS;
        else if (lost) rsp_status <= LOST;
        else if (damaged) rsp_status <= UNSURE;
        {open, failed, lost, committed} <= 0;
        step <= RESPOND;
      end
      DRAIN:   if (!in_packet) step <= RESPOND;
      RESPOND: if (rsp_ready) step <= IDLE;

      FILL:
      if (put) begin
        put_word <= put_word + 1'b1;
        if (purpose == FROM_STREAM && dat_last != (last_put && final_line)) refuse(MISUSE);
        else if (last_put) step <= purpose == FROM_STREAM ? next_step : START;
      end
      START:
      if (stopped) begin
        if (op == OP_WRITE) refuse(failed ? BUS : LOST);
        else step <= SETTLE;
      end else if (start) begin
        fence <= 1'b0;
        step  <= MOVE;
      end
      MOVE: if (!busy && !beat) step <= next_step;

      READ_CONTROL: transfer(TO_CONTROL, in_file(CONTROL, 0), 0, 63, OPEN);
      OPEN:
      if (failed) step <= SETTLE;
      else if (foreign) refuse(FOREIGN);
      else if (dirty) refuse(DIRTY);
      else if (state_spent) refuse(EXHAUSTED);
      else begin
        open     <= 1'b1;
        replayed <= tail[RING_BITS-1:0];
        step     <= RESPOND;
      end

      MEASURE: begin
        limit <= {1'b0, offset} + {1'b0, length};
        if (length == 0) wild <= 1'b1;
        step <= BOUND;
      end
      BOUND: begin
        position   <= offset;
        final_byte <= limit[SIZE_BITS-1:0] - 1'b1;
        if (limit > SIZE[SIZE_BITS:0]) wild <= 1'b1;
        step <= JUDGE;
      end
      JUDGE: begin
        if (wild) begin
          if (op == OP_WRITE) refuse(RANGE);
          else begin  // something else has written to the journal
            failed <= 1'b1;
            step   <= SETTLE;
          end
        end else if (!ECC && op != OP_WRITE) step <= COPY;
        else begin
          if (ECC) {spanned, slot, checked} <= 0;
          step <= SCAN;
        end
      end

      // An edit spends the redundancy that could repair a flipped bit, so there must be none.
      // Under Repetition the two copies must agree; a flip in the data is overwritten. Under
      // ECC each codeword must pass its check, before the transaction first changes it.
      SCAN:
      if (!ECC) transfer(TO_LINE, in_file(REDUNDANCY, block), position[5:0], line_end, COMPARE);
      else if (slot != slots_used) begin
        if (in_column) checked <= 1'b1;
        if (blocks[slot] == block) step <= NEXT_BLOCK;
        else slot <= slot + 1'b1;
      end else if (slot == SHARDS[SLOT_BITS-1:0]) refuse(BUDGET);
      else if (checked) step <= SAVE;
      else begin
        shard <= 0;
        transfer(TO_CHECK, in_file(DATA, column), 0, 63, COMPARE);
      end
      COMPARE:
      if (!ECC) transfer(TO_CHECK, in_file(REDUNDANCY + PITCH, block), first, last, NEXT_BLOCK);
      else if (last_shard) step <= damaged ? NEXT_BLOCK : SAVE;
      else begin
        shard <= shard + 1'b1;
        transfer(TO_CHECK, next_shard_line, 0, 63, COMPARE);
      end
      SAVE:
      if (ECC) begin
        blocks[slot] <= block;
        slots_used   <= slot + 1'b1;
        spanned      <= 1'b1;
        if (!spanned) span_start <= {block, 6'd0};
        span_limit <= block == SIZE[SIZE_BITS-1:6] ? SIZE[SIZE_BITS-1:0] : {block + 1'b1, 6'd0};
        transfer(TO_SAVED, in_file(DATA, block), 0, 63, NEXT_BLOCK);
      end
      NEXT_BLOCK:
      if (final_line || damaged) begin
        position <= offset;
        look(STATE_AT, CLAIM);
      end else begin
        position <= {block + 1'b1, 6'd0};
        {slot, checked} <= 0;
        step <= SCAN;
      end

      // A host's edit looks like damage, so that verdict waits for the look.
      CLAIM:
      if (stopped) refuse(failed ? BUS : LOST);
      else if (damaged) refuse(DAMAGED);
      else if (ECC ? !spanned : spanned && after_start && before_limit) begin
        fence <= 1'b1;  // an edit, before another to the same bytes
        step  <= EDIT;
      end else if (head_spent) refuse(EXHAUSTED);
      else if (ring_full) refuse(BUDGET);
      else begin
        if (ECC) {offset, length} <= {span_start, span_limit - span_start};
        else begin
          spanned    <= 1'b1;
          span_limit <= limit[SIZE_BITS-1:0];
          if (!spanned || !adjoins) span_start <= offset;
        end
        transfer(FROM_ENTRY, in_journal(head[RING_BITS-1:0]), {head[2:0], 3'd0}, {head[2:0], 3'd7}, ANNOUNCE);
      end
      ANNOUNCE: begin
        head  <= head + 1'b1;
        fence <= 1'b1;  // the entry, before head
        store_counter(FROM_HEAD, HEAD_AT, EDIT);
      end
      EDIT: begin
        if (purpose == FROM_HEAD) fence <= 1'b1;  // head, before the edit
        transfer(FROM_STREAM, in_file(DATA, block), position[5:0], line_end, CONFIRM);
      end
      // The stream may have kept the core waiting for any time.
      CONFIRM:    look(TAIL_AT, STORE_EDIT);
      STORE_EDIT: transfer(FROM_LINE, in_file(DATA, block), position[5:0], line_end, NEXT_LINE);
      NEXT_LINE: begin
        position <= {block + 1'b1, 6'd0};
        if (ECC || op == OP_WRITE) step <= final_line ? RESPOND : EDIT;
        else step <= final_line ? REPLAY : COPY;
      end

      CONCLUDE:
      if (undoing) step <= ECC ? SLOT : REPLAY;
      else begin
        state <= state | 1;
        store_counter(FROM_STATE, STATE_AT, COMMITTED);
      end
      // A host that missed the commit had set its mending word before. It clears that only after
      // it has moved tail, so this look or the one in FINISH finds one of the two.
      COMMITTED: begin
        committed <= 1'b1;
        fence     <= 1'b1;  // the commit, before the redundancy
        look(TAIL_AT, ECC ? SLOT : REPLAY);
      end

      // The journal says what to copy, so a transaction takes no memory here.
      REPLAY:
      if (!ECC) begin
        wild <= 1'b0;
        if (replayed == head[RING_BITS-1:0]) step <= FINISH;
        else begin
          replayed <= replayed + 1'b1;
          transfer(TO_ENTRY, in_journal(replayed), {replayed[2:0], 3'd0}, {replayed[2:0], 3'd7}, MEASURE);
        end
      end
      // A commit loads the data and stores both copies. An undoing loads both, and stores the second.
      COPY:       if (!ECC) transfer(TO_LINE, in_file(undoing ? REDUNDANCY : DATA, block), position[5:0], line_end, COPY_FIRST);
      COPY_FIRST: if (!ECC) transfer(undoing ? TO_CHECK : FROM_LINE, in_file(undoing ? REDUNDANCY + PITCH : REDUNDANCY, block), first, last, COPY_LAST);
      COPY_LAST:  if (!ECC) transfer(FROM_LINE, in_file(undoing ? DATA : REDUNDANCY + PITCH, block), first, last, NEXT_LINE);

      SLOT:
      if (ECC) begin
        position <= {blocks[slot], 6'd0};
        step     <= slot == slots_used ? FINISH : BLOCK;
      end
      BLOCK:
      if (ECC) begin
        shard       <= DATA_SHARDS[7:0];
        parity_line <= in_file(REDUNDANCY, column);
        if (undoing) transfer(FROM_SAVED, in_file(DATA, block), 0, 63, PARITY);
        else transfer(TO_DELTA, in_file(DATA, block), 0, 63, PARITY);
      end
      PARITY:
      if (ECC) begin
        if (undoing || shard == ALL_SHARDS[7:0]) begin
          slot <= slot + 1'b1;
          step <= SLOT;
        end else begin
          if (purpose == TO_DELTA) fence <= 1'b1;  // one block's parity, before the next reads it
          transfer(TO_PARITY, parity_line, 0, 63, STORE_PARITY);
        end
      end
      STORE_PARITY:
      if (ECC) begin
        shard       <= shard + 1'b1;
        parity_line <= parity_line + PITCH[LINE_BITS-1:0];
        transfer(FROM_LINE, line, 0, 63, PARITY);
      end

      FINISH: begin
        fence <= 1'b1;  // the redundancy or the old data, before tail
        look(TAIL_AT, STORE_TAIL);
      end
      STORE_TAIL: store_counter(FROM_HEAD, TAIL_AT, undoing ? SETTLE : PUBLISH);
      PUBLISH: begin
        state <= state + 1'b1;
        fence <= 1'b1;  // tail, before the even state
        store_counter(FROM_STATE, STATE_AT, SETTLE);
      end
      default: ;
    endcase

    if (!rst_n) begin
      step <= IDLE;
      {open, failed, lost, committed, fence} <= 0;
    end
  end

  // A word of the format takes two beats on a narrow bus, and repeats across a wide one.
  wire [63:0] own_word = purpose == FROM_ENTRY ? entry_word : count_word;
  wire [DATA_WIDTH-1:0] own_data;
  generate
    if (DATA_WIDTH == 32) begin : narrow
      assign own_data = put_word[0] ? own_word[63:32] : own_word[31:0];
    end else begin : wide
      assign own_data = {DATA_WIDTH / 64{own_word}};
    end
  endgenerate

  wire saved = purpose == FROM_SAVED || purpose == TO_SAVED || purpose == TO_DELTA;

  concbuf_lines #(
      .DATA_WIDTH(DATA_WIDTH), .WORD_BITS(WORD_BITS), .PAGE_BITS(SLOT_BITS), .ECC(ECC)
  ) lines (
      .clk(clk), .page(ECC && saved ? slot : SHARDS[SLOT_BITS-1:0]), .addend(purpose == TO_CHECK ? SHARDS[SLOT_BITS-1:0] : slot),
      .factor(factor), .discard(purpose == TO_CONTROL),
      .put(put), .put_word(put_word), .put_data(purpose == FROM_STREAM ? dat_data : own_data),
      .word(word), .fetch(fetch), .fetched(m_axi_wdata), .arrive(m_axi_rvalid), .arriving(m_axi_rdata),
      .beat(beat), .beat_word(beat_word), .beat_data(beat_data), .differed(differed)
  );

  concbuf_inverse #(
      .DATA_SHARDS(DATA_SHARDS), .ALL_SHARDS(ALL_SHARDS)
  ) cauchy (
      .clk(clk), .ratio(op == OP_WRITE), .x(op == OP_WRITE ? shard : shard ^ data_shard), .quotient(coefficient)
  );

`ifdef FORMAL
  wire f_no_writes;
`endif
  concbuf_port #(
      .DATA_WIDTH(DATA_WIDTH), .ADDR_WIDTH(ADDR_WIDTH)
  ) port (
`ifdef FORMAL
      .f_no_writes(f_no_writes),
`endif
      .clk(clk), .rst_n(rst_n),
      .start(start), .write(!purpose[3]), .line(bus_line), .first(first), .last(last),
      .ready(ready), .busy(busy), .quiet(quiet), .error(error), .fetch(fetch), .word(word),
      .address(m_axi_awaddr), .len(m_axi_awlen), .awvalid(m_axi_awvalid), .awready(m_axi_awready),
      .wstrb(m_axi_wstrb), .wlast(m_axi_wlast), .wvalid(m_axi_wvalid), .wready(m_axi_wready),
      .berror(m_axi_bresp[1]), .bvalid(m_axi_bvalid), .arvalid(m_axi_arvalid), .arready(m_axi_arready),
      .rerror(m_axi_rresp[1]), .rlast(m_axi_rlast), .rvalid(m_axi_rvalid)
  );

  assign {m_axi_araddr, m_axi_arlen} = {m_axi_awaddr, m_axi_awlen};
  assign {m_axi_awsize, m_axi_awburst, m_axi_awcache, m_axi_awprot} = {LANE_BITS[2:0], 2'b01, AXI_CACHE, AXI_PROT};
  assign {m_axi_arsize, m_axi_arburst, m_axi_arcache, m_axi_arprot} = {LANE_BITS[2:0], 2'b01, AXI_CACHE, AXI_PROT};
  assign {m_axi_bready, m_axi_rready} = 2'b11;

  wire unused = &{1'b0, base[5:0], m_axi_bresp[0], m_axi_rresp[0], unlike[13:7], unlike[1:0]};

`ifdef FORMAL
  `include "concbuf_order.vh"
`endif
endmodule

`default_nettype wire
