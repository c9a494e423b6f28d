package mesh

// An outbox has the records of one round. A frame that goes to many peers is copied once.
type outbox struct {
	records [][]byte // the first len(frames) are in use, and the others are spare memory
	frames  [][]byte // what each was made from
}

func (o *outbox) reset() {
	clear(o.frames)
	o.frames = o.frames[:0]
}

func (o *outbox) record(frame []byte) []byte {
	for i, other := range o.frames {
		if len(other) == len(frame) && (len(frame) == 0 || &other[0] == &frame[0]) {
			return o.records[i]
		}
	}
	i := len(o.frames)
	o.frames = append(o.frames, frame)
	if i == len(o.records) {
		o.records = append(o.records, nil)
	}
	o.records[i] = appendRecord(o.records[i][:0], kindFrame, frame)
	return o.records[i]
}
