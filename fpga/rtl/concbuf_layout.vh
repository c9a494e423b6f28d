// The geometry of docs/buffer-format.md, from concbuf_writer's parameters. Places in the
// file are in lines of 64 bytes.

function automatic integer lines_of(input integer bytes);
  lines_of = (bytes + 63) / 64;
endfunction

function automatic integer larger(input integer a, input integer b);
  larger = a > b ? a : b;
endfunction

localparam [0:0] ECC = MAX_EDITS != 0;

// Under ECC, each of DATA_SHARDS + SHARDS shards has 2^COLUMN_BITS lines.
localparam integer SHARDS = ECC ? larger(MAX_EDITS, 2) : 0;
localparam integer COLUMN_BITS = $clog2((lines_of(SIZE) + 255 - SHARDS) / (256 - SHARDS));
localparam integer DATA_SHARDS = lines_of(SIZE) + (1 << COLUMN_BITS) - 1 >> COLUMN_BITS;
localparam integer ALL_SHARDS = DATA_SHARDS + SHARDS;

localparam integer RING_BITS = larger($clog2(SIZE) - 10, 11);
localparam integer PITCH = (ECC ? 1 << COLUMN_BITS : lines_of(SIZE)) | 1;
localparam integer DATA = 4;
localparam integer REDUNDANCY = DATA + (ECC ? DATA_SHARDS << COLUMN_BITS | 1 : PITCH);
localparam integer JOURNAL = REDUNDANCY + (ECC ? SHARDS : 2) * PITCH;
localparam integer CONTROL = JOURNAL + (1 << RING_BITS - 3);

localparam [5:0] STATE_AT = 0, HEAD_AT = 8, TAIL_AT = 16, MENDING_AT = 32;
localparam [63:0] SEAL = 64'h4c41455346554243;

localparam integer LINE_BITS = $clog2(CONTROL + 1);
localparam integer SIZE_BITS = larger($clog2(SIZE + 1), 7);
localparam integer SLOT_BITS = larger($clog2(SHARDS + 1), 1);
localparam integer LANE_BITS = $clog2(DATA_WIDTH / 8);
localparam integer WORD_BITS = 6 - LANE_BITS;

// A counter must change in one beat, so a 32-bit bus has only its low half, and never carries.
localparam integer COUNT_BITS = DATA_WIDTH == 32 ? 32 : 64;
localparam integer COUNT_BYTES = COUNT_BITS / 8;

// There is no such module, so elaboration stops here with its name.
generate
  if (DATA_WIDTH != 32 && DATA_WIDTH != 64 && DATA_WIDTH != 128) begin : bad_data_width
    DATA_WIDTH_must_be_32_or_64_or_128 stop ();
  end
  if (SIZE < 1 || SIZE > 1 << 30) begin : bad_size
    SIZE_must_be_from_1_to_2_to_the_30 stop ();
  end
  if (MAX_EDITS < 0 || MAX_EDITS > 128) begin : bad_max_edits
    MAX_EDITS_must_be_from_0_to_128 stop ();
  end
  if (ADDR_WIDTH < LINE_BITS + 6 || ADDR_WIDTH > 64) begin : bad_addr_width
    ADDR_WIDTH_must_cover_the_buffer_and_be_at_most_64 stop ();
  end
endgenerate
