// The writer of a concbuf buffer, as an AXI4 master. docs/fpga.md describes its
// ports, and docs/buffer-format.md the layout and the order of its stores.
//
// This module is the sequencer. Each step asks for one transfer, of part of a line,
// and says where to go on. A transfer that follows a fence starts only when all
// earlier writes are answered, and none starts after an error. The core keeps nothing
// between transactions: BEGIN reads the counters from the buffer.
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

  localparam [4:0]
  // Taking a command and answering it.
  IDLE = 0, DECODE = 1, SETTLE = 2, DRAIN = 3, RESPOND = 4,
  // A transfer.
  FILL = 5, START = 6, MOVE = 7,
  // BEGIN.
  READ_CONTROL = 8, OPEN = 9,
  // WRITE. The first three also serve journal entries that are read back.
  MEASURE = 10, BOUND = 11, JUDGE = 12, SCAN = 13, NEXT_BLOCK = 14, CLAIM = 15, ANNOUNCE = 16, EDIT = 17, NEXT_LINE = 18,
  // COMMIT and ABORT, under Repetition and then under ECC.
  COMMITTED = 19, REPLAY = 20, COPY = 21, COPY_FIRST = 22, COPY_LAST = 23,
  SLOT = 24, BLOCK = 25, PARITY = 26, STORE_PARITY = 27,
  FINISH = 28, PUBLISH = 29;

  // What a transfer is for: where the data of a store comes from, or what becomes of a load.
  localparam [3:0] FROM_STREAM = 0, FROM_ENTRY = 1, FROM_HEAD = 2, FROM_STATE = 3, FROM_LINE = 4, FROM_SAVED = 5;
  localparam [3:0] TO_HEADER = 8, TO_CONTROL = 9, TO_ENTRY = 10, TO_LINE = 11, TO_SAVED = 12, TO_DELTA = 13, TO_PARITY = 14;

  reg [4:0] step, next_step;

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
  reg [COUNT_BITS-1:0] state, head;
  reg [RING_BITS-1:0] tail;
  reg foreign, dirty;

  // Under Repetition, the last run of bytes announced. Under ECC, the blocks to announce.
  reg spanned;
  reg [SIZE_BITS-1:0] span_start, span_limit;

  // Under ECC, each block that is changed has a slot, and its old bytes that slot's page.
  reg [SIZE_BITS-7:0] blocks[0:(1<<SLOT_BITS)-1];
  reg [SLOT_BITS-1:0] slot, slots_used;
  reg [7:0] shard;  // of parity
  reg [LINE_BITS-1:0] parity_line;
  reg [7:0] factor;

  // Comparisons that are too long for a step. They lag a cycle, and no step needs them sooner.
  reg after_start, before_limit, adjoins, ring_full, head_spent, state_spent;
  always @(posedge clk) begin
    after_start  <= offset >= span_start;
    before_limit <= final_byte < span_limit;
    adjoins      <= offset == span_limit;
    ring_full    <= head[RING_BITS-1:0] + 1'b1 == tail;
    head_spent   <= &head;
    state_spent  <= &state[COUNT_BITS-1:1];
  end

  wire ready, busy, quiet, error, fetch, beat;
  wire [WORD_BITS-1:0] word, beat_word;
  wire [DATA_WIDTH-1:0] beat_data;
  wire [7:0] coefficient;

  wire [SIZE_BITS-7:0] block = position[SIZE_BITS-1:6];
  wire final_line = block == final_byte[SIZE_BITS-1:6];
  wire [5:0] line_end = final_line ? final_byte[5:0] : 6'd63;
  wire last_put = put_word == last[5:LANE_BITS];
  wire put = step == FILL && (purpose != FROM_STREAM || dat_valid);
  wire start = step == START && !failed && (fence ? quiet : ready);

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

  task transfer(input [3:0] why, input [LINE_BITS-1:0] where, input [5:0] from, input [5:0] to, input [4:0] then);
    begin
      {purpose, line, first, last, next_step} <= {why, where, from, to, then};
      put_word <= from[5:LANE_BITS];
      step <= why < FROM_LINE ? FILL : START;
    end
  endtask

  task store_counter(input [3:0] why, input [5:0] at, input [4:0] then);
    transfer(why, in_file(CONTROL, 0), at, at + COUNT_BYTES[5:0] - 1'b1, then);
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
    factor <= purpose == TO_PARITY ? coefficient : {7'd0, purpose == TO_DELTA};

    case (purpose)
      TO_HEADER: if (|unlike[6:2]) foreign <= 1'b1;
      TO_CONTROL: begin
        if (arrived[STATE_AT[5:2]]) state <= fields[8*STATE_AT+:COUNT_BITS];
        if (arrived[HEAD_AT[5:2]]) head <= fields[8*HEAD_AT+:COUNT_BITS];
        if (arrived[TAIL_AT[5:2]]) dirty <= state[0] || fields[8*TAIL_AT+:COUNT_BITS] != head;
        if (|unlike[15:14]) foreign <= 1'b1;
      end
      TO_ENTRY:
      if (beat) begin
        if (DATA_WIDTH > 32 || !beat_word[0]) offset <= entry[0+:SIZE_BITS];
        length <= entry[32+:SIZE_BITS];
        if (|entry[31:SIZE_BITS] || |entry[63:32+SIZE_BITS]) wild <= 1'b1;
      end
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
        if (!open) rsp_status <= OK;
        step <= DECODE;
      end

      DECODE:
      if (open == (op == OP_BEGIN)) refuse(MISUSE);
      else if (op == OP_BEGIN) begin
        {foreign, spanned, slots_used} <= 0;
        transfer(TO_HEADER, 0, 8, 27, READ_CONTROL);
      end else if (op == OP_WRITE) step <= rsp_status == OK ? MEASURE : DRAIN;
      else if (op == OP_COMMIT && rsp_status == OK) begin
        undoing <= 1'b0;
        state   <= state | 1;
        fence   <= 1'b1;  // the edits, before the commit
        store_counter(FROM_STATE, STATE_AT, COMMITTED);
      end else begin
        if (op == OP_ABORT) rsp_status <= OK;
        undoing <= 1'b1;
        fence   <= 1'b1;  // the edits, before their undoing
        slot    <= 0;
        step    <= ECC ? SLOT : REPLAY;
      end

      // A transaction ends only when the bus is quiet, so its status is final.
      SETTLE:
      if (quiet) begin
        if (failed) rsp_status <= committed ? DOUBT : BUS;
        {open, failed, committed} <= 0;
        step <= RESPOND;
      end
      DRAIN:   if (!in_packet) step <= RESPOND;
      RESPOND: if (rsp_ready) step <= IDLE;

      FILL:
      if (put) begin
        put_word <= put_word + 1'b1;
        if (purpose == FROM_STREAM && dat_last != (last_put && final_line)) refuse(MISUSE);
        else if (last_put) step <= START;
      end
      START:
      if (failed) begin
        if (op == OP_WRITE) refuse(BUS);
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
        open <= 1'b1;
        tail <= head[RING_BITS-1:0];
        step <= RESPOND;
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
        else if (ECC) begin
          {spanned, slot} <= 0;
          step <= SCAN;
        end else step <= CLAIM;
      end

      SCAN:
      if (ECC) begin
        if (slot != slots_used) begin
          if (blocks[slot] == block) step <= NEXT_BLOCK;
          else slot <= slot + 1'b1;
        end else if (slot == SHARDS[SLOT_BITS-1:0]) refuse(BUDGET);
        else begin
          blocks[slot] <= block;
          slots_used   <= slot + 1'b1;
          spanned      <= 1'b1;
          if (!spanned) span_start <= {block, 6'd0};
          span_limit <= block == SIZE[SIZE_BITS-1:6] ? SIZE[SIZE_BITS-1:0] : {block + 1'b1, 6'd0};
          transfer(TO_SAVED, in_file(DATA, block), 0, 63, NEXT_BLOCK);
        end
      end
      NEXT_BLOCK:
      if (ECC) begin
        position <= final_line ? offset : {block + 1'b1, 6'd0};
        slot     <= 0;
        step     <= final_line ? CLAIM : SCAN;
      end

      CLAIM:
      if (ECC ? !spanned : spanned && after_start && before_limit) begin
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
        transfer(FROM_STREAM, in_file(DATA, block), position[5:0], line_end, NEXT_LINE);
      end
      NEXT_LINE: begin
        position <= {block + 1'b1, 6'd0};
        if (ECC || op == OP_WRITE) step <= final_line ? RESPOND : EDIT;
        else step <= final_line ? REPLAY : COPY;
      end

      COMMITTED: begin
        committed <= 1'b1;
        fence     <= 1'b1;  // the commit, before the redundancy
        slot      <= 0;
        step      <= ECC ? SLOT : REPLAY;
      end

      // The journal says what to copy, so a transaction takes no memory here.
      REPLAY:
      if (!ECC) begin
        wild <= 1'b0;
        if (tail == head[RING_BITS-1:0]) step <= FINISH;
        else begin
          tail <= tail + 1'b1;
          transfer(TO_ENTRY, in_journal(tail), {tail[2:0], 3'd0}, {tail[2:0], 3'd7}, MEASURE);
        end
      end
      COPY:
      if (!ECC)
        transfer(TO_LINE, in_file(undoing ? REDUNDANCY + PITCH : DATA, block), position[5:0], line_end, undoing ? COPY_LAST : COPY_FIRST);
      COPY_FIRST: if (!ECC) transfer(FROM_LINE, in_file(REDUNDANCY, block), first, last, COPY_LAST);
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
        store_counter(FROM_HEAD, TAIL_AT, undoing ? SETTLE : PUBLISH);
      end
      PUBLISH: begin
        state <= state + 1'b1;
        fence <= 1'b1;  // tail, before the even state
        store_counter(FROM_STATE, STATE_AT, SETTLE);
      end
      default: ;
    endcase

    if (!rst_n) begin
      step <= IDLE;
      {open, failed, committed, fence} <= 0;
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
      .clk(clk), .page(ECC && saved ? slot : SHARDS[SLOT_BITS-1:0]), .addend(slot), .factor(factor),
      .put(put), .put_word(put_word), .put_data(purpose == FROM_STREAM ? dat_data : own_data),
      .word(word), .fetch(fetch), .fetched(m_axi_wdata), .arrive(m_axi_rvalid), .arriving(m_axi_rdata),
      .beat(beat), .beat_word(beat_word), .beat_data(beat_data)
  );

  concbuf_inverse cauchy (.clk(clk), .x(shard ^ data_shard), .inverse(coefficient));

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
